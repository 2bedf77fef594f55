//! Refusals of a method or a setting, as each front end spells their names.

use crate::number::counted;
use crate::{Error, Method, Task};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Shell,
    Python,
}

impl Dialect {
    /// What the user types for a field of [`Settings`](crate::Settings).
    pub fn setting(self, field: &str) -> String {
        match (self, field) {
            (Self::Shell, "log_scale") => "--log".to_owned(),
            (Self::Python, "global") => "search".to_owned(),
            (Self::Shell, _) => format!("--{}", field.replace('_', "-")),
            (Self::Python, "unweighted") => "weighted".to_owned(),
            (Self::Python, _) => field.to_owned(),
        }
    }

    /// The refusal of a method that cannot do `task`, or that does not exist.
    pub fn no_method(self, task: Task, name: &str) -> Error {
        let able = self.list(task.methods().into_iter().map(|(method, _)| method), ", ");
        Error::WrongCall(match self {
            Self::Shell => format!("`{task}` has no method {name}: it has {able}"),
            Self::Python => format!("method is '{name}': for this call, choose from {able}"),
        })
    }

    /// The refusal of a setting that `method` would ignore.
    pub(crate) fn no_setting(self, task: Task, method: Method, field: &str) -> Error {
        let owners = task.methods().into_iter().filter(|(_, fields)| fields.contains(&field));
        let owners = self.list(owners.map(|(method, _)| method), " or ");
        let advice = match self {
            _ if owners.is_empty() => "leave it out".to_owned(),
            Self::Shell => format!("give --method {owners}"),
            Self::Python => format!("give method={owners}"),
        };
        let (setting, method) = (self.setting(field), self.list([method], ""));
        Error::WrongCall(format!("{setting} is no setting of the method {method} here: {advice}"))
    }

    /// The refusal of a list that should have `wanted` numbers, which are `what`.
    pub(crate) fn wrong_count(self, field: &str, found: usize, wanted: usize, what: &str) -> Error {
        let commas = if self == Self::Shell && wanted > 1 { ", with commas between" } else { "" };
        let (setting, wanted) = (self.setting(field), counted(wanted as u64, "number"));
        let found = counted(found as u64, &field.trim_end_matches('s').replace('_', " "));
        Error::WrongCall(format!("{setting} needs {wanted} here, {what}{commas}, and has {found}"))
    }

    fn list(self, methods: impl IntoIterator<Item = Method>, separator: &str) -> String {
        let quote = if self == Self::Python { "'" } else { "" };
        let names: Vec<_> = methods.into_iter().map(|it| format!("{quote}{it}{quote}")).collect();
        names.join(separator)
    }
}
