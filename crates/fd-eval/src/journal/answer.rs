//! An answer as JSON, with the NaNs and infinities that JSON has no numbers for.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_value::Value;

/// Such a number is written as an object with this one field: `{"number":"inf"}`.
const NUMBER: &str = "number";

pub(super) fn encode(answer: &impl Serialize) -> Option<serde_json::Value> {
    let mut tree = serde_value::to_value(answer).ok()?;
    replace(&mut tree, &|value| match value {
        Value::F64(number) if !number.is_finite() => {
            let field = (Value::String(NUMBER.into()), Value::String(number.to_string()));
            Some(Value::Map(BTreeMap::from([field])))
        }
        _ => None,
    });
    serde_json::to_value(tree).ok()
}

pub(super) fn decode<T: DeserializeOwned>(json: &serde_json::Value) -> Option<T> {
    let mut tree: Value = serde::Deserialize::deserialize(json).ok()?;
    replace(&mut tree, &|value| {
        let Value::Map(fields) = value else { return None };
        match fields.first_key_value().filter(|_| fields.len() == 1)? {
            (Value::String(name), Value::String(text)) if name == NUMBER => {
                text.parse().ok().map(Value::F64)
            }
            _ => None,
        }
    });
    tree.deserialize_into().ok()
}

fn replace(tree: &mut Value, replacement: &impl Fn(&Value) -> Option<Value>) {
    match (replacement(tree), tree) {
        (Some(new), tree) => *tree = new,
        (None, Value::Seq(items)) => items.iter_mut().for_each(|it| replace(it, replacement)),
        (None, Value::Map(fields)) => fields.values_mut().for_each(|it| replace(it, replacement)),
        (None, Value::Option(Some(inner)) | Value::Newtype(inner)) => replace(inner, replacement),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_that_json_lacks_come_back_and_text_stays_text() {
        let answer = (vec![0.1, f64::NEG_INFINITY], Some(f64::NAN), None::<f64>, "inf".to_owned());
        let json = encode(&answer).unwrap();
        assert_eq!(json.to_string(), r#"[[0.1,{"number":"-inf"}],{"number":"NaN"},null,"inf"]"#);
        let back: (Vec<f64>, Option<f64>, Option<f64>, String) = decode(&json).unwrap();
        assert_eq!(format!("{back:?}"), format!("{answer:?}"));
    }
}
