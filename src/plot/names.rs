//! Names curves by their settings.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::curve::Curve;

/// A longer value, such as the points of a constellation, gives way to a number.
const LONGEST_VALUE: usize = 24;

impl Curve {
    /// As in `drsd (255,238), 10 it.` or `drsd-list ofec, 16qam`.
    #[doc(hidden)]
    pub fn short_name(&self) -> String {
        let settings = &self.settings;
        let (code, config) = (&settings.code, &settings.decoder);
        let mut name = format!("{} {code}", config.algorithm);
        let iterations = code.product().map(|_| config.iterations);
        name.extend(iterations.map(|count| format!(", {count} it.")));
        name.extend(config.cost_limits.map(|_| ", costs"));
        name.extend(config.fallback.map(|fallback| format!(", then {fallback}")));
        name.extend(settings.burst.map(|burst| format!(", bursts {burst}")));
        name.extend(settings.constellation.iter().map(|it| format!(", {it}")));
        name
    }

    /// The settings by their stored names, so that a new one needs no line here.
    fn stored(&self, beside: &Self) -> BTreeMap<String, Value> {
        let settings = &self.settings;
        let stored = match self.is_floor() || beside.is_floor() {
            true => json!({ "channel": settings.channel }),
            false => json!(settings),
        };
        // A file leaves out the first generator.
        let noise = (!self.is_floor() && !beside.is_floor()).then_some(settings.noise);
        let mut fields = BTreeMap::new();
        for part in [
            stored,
            json!({ "noise": noise }),
            json!(settings.code),
            json!(settings.decoder),
        ] {
            fields.extend(part.as_object().cloned().unwrap_or_default());
        }
        fields.remove("code");
        fields.retain(|_, value| !value.is_null());
        fields
    }
}

/// Each curve's short name, and the settings in which it differs from others of that name.
pub(super) fn names(curves: &[Curve]) -> Vec<String> {
    let names: Vec<String> = curves.iter().map(|curve| name(curve, curves)).collect();
    let numbered = |(index, name): (usize, &String)| {
        let count = |names: &[String]| names.iter().filter(|other| *other == name).count();
        match count(&names) {
            1 => name.clone(),
            _ => format!("{name} #{}", count(&names[..=index])),
        }
    };
    names.iter().enumerate().map(numbered).collect()
}

fn name(curve: &Curve, curves: &[Curve]) -> String {
    let mut name = curve.short_name();
    let mut differing = BTreeMap::new();
    for other in curves.iter().filter(|other| other.short_name() == name) {
        let (ours, theirs) = (curve.stored(other), other.stored(curve));
        let differs = |(key, value): &(String, Value)| theirs.get(key) != Some(value);
        differing.extend(ours.into_iter().filter(differs));
    }
    for (key, value) in differing {
        let value = text(&value);
        if value.len() <= LONGEST_VALUE {
            name += &format!(", {} {value}", key.replace('_', " "));
        }
    }
    name + if curve.is_floor() { ", floor" } else { "" }
}

/// As an option takes it.
fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(","),
        // Some settings are single floats, whose digits would run on as doubles.
        _ if value.is_f64() => (value.as_f64().unwrap_or_default() as f32).to_string(),
        other => other.to_string(),
    }
}
