//! A warning as a journal keeps it. A release that no longer knows its kind still has its sentence.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_value::Value;

use super::{Kind, Place, Warning};

#[derive(Serialize, Deserialize)]
struct Stored<K> {
    code: String,
    sentence: String,
    kind: K,
    places: Vec<Place>,
    /// Whether the model has several parameters, and several outputs.
    has_several: (bool, bool),
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            code: self.code().to_owned(),
            sentence: self.to_string(),
            kind: &self.kind,
            places: self.places.clone(),
            has_several: (self.counts.0 > 1, self.counts.1 > 1),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Warning {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored::<Value> { sentence, kind, places, has_several, .. } =
            Stored::deserialize(deserializer)?;
        let count = |several| if several { usize::MAX } else { 1 };
        let kind = kind.deserialize_into().unwrap_or(Kind::Other(sentence));
        Ok(Self { kind, places, counts: (count(has_several.0), count(has_several.1)) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_warning_takes_names_and_outlives_its_kind() {
        let warning = Warning::new(Kind::Kink).about([Place::parameter(1)]);
        let json = serde_json::to_string(&warning).unwrap();
        assert_eq!(serde_json::from_str::<Warning>(&json).unwrap(), warning);
        let unknown: Warning = serde_json::from_str(&json.replace("Kink", "Gone")).unwrap();
        assert_eq!(unknown.to_string(), warning.to_string());
    }
}
