//! Strings that meet their lengths, formats and patterns.

use serde_json::Value;

use super::SampleError;
use super::format::{formatted, word};
use super::pattern::Writer;
use super::pool::Found;
use super::rules::Rules;
use super::search::Sampler;

/// Tries at a pattern before giving up, besides a few for each string that is wanted.
const ATTEMPTS: usize = 1000;

impl<'a> Sampler<'a> {
    pub(super) fn strings(&mut self, rules: &Rules<'a>, want: usize) -> Result<Vec<Value>, SampleError> {
        let (min, max) = rules.lengths("minLength", "maxLength")?;
        let patterns = rules.texts("pattern");
        let formats = [rules.texts("format"), rules.texts("contentEncoding")].concat();
        let checked = rules.with_any(&["pattern", "format"]);

        let of_format = formats
            .iter()
            .flat_map(|format| (0..want).map_while(move |nth| formatted(format, nth, min, max)));
        let words = (0..want).map(|nth| word(nth, min)).chain([String::new()]);
        let writer = Writer::new(&patterns);
        let written = (0..ATTEMPTS + 8 * want).filter_map(|attempt| writer.write(attempt, min, max));

        let mut found = Found::new(want);
        for text in of_format.chain(words.filter(|_| patterns.is_empty())).chain(written) {
            self.spend(1 + text.len() / 32, &rules.origin)?;
            if (min..=max).contains(&text.chars().count()) {
                let value = Value::String(text);
                found.add_if(self.checker.check_all(&checked, &value), value);
            }
            if found.is_full() {
                break;
            }
        }
        found.finish(|| {
            rules.error(&["pattern"], format!("no string of {min} to {max} characters meets `pattern`"))
        })
    }
}
