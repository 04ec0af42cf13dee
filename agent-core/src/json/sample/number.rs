//! Numbers within their bounds, nearest to zero first.

use std::cmp::Ordering;

use serde_json::{Number, Value};

use super::SampleError;
use super::pool::Found;
use super::rules::Rules;

const KEYWORDS: [&str; 6] =
    ["minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum", "multipleOf", "format"];

struct Bound {
    limit: Number,
    /// Which side of the limit is allowed.
    side: Ordering,
    inclusive: bool,
}

impl Bound {
    fn admits(&self, number: &Number) -> bool {
        let (left, right) = (float(number), float(&self.limit));
        // Floats cannot tell large neighbouring integers apart.
        let exact = |number: &Number| number.as_i128().unwrap_or(float(number) as i128);
        let order = match left.partial_cmp(&right) {
            Some(Ordering::Equal) | None => exact(number).cmp(&exact(&self.limit)),
            Some(order) => order,
        };
        order == self.side || (self.inclusive && order.is_eq())
    }
}

pub(super) fn numbers(rules: &Rules<'_>, whole: bool, want: usize) -> Result<Vec<Value>, SampleError> {
    let bounds = bounds(rules);
    let mut steps: Vec<&Number> =
        rules.parts.iter().filter_map(|part| part.schema.get("multipleOf")?.as_number()).collect();
    let one = Number::from(1);
    if whole || steps.is_empty() {
        steps.push(&one);
    }
    let on_grid = Grid::common(&steps).into_iter().flat_map(|grid| grid.points(&bounds, want));
    // With a grid these serve only past its range, where floats are too coarse to fall between its points.
    let free = !whole && rules.with_any(&["multipleOf"]).is_empty();
    let off_grid = floats(&bounds, want).filter(|float| free || float.abs() >= 1e18);

    let mut found = Found::new(want);
    on_grid
        .chain(off_grid.filter_map(Number::from_f64))
        .filter(|number| bounds.iter().all(|bound| bound.admits(number)))
        .for_each(|number| found.add(number.into()));
    found.finish(|| {
        let stated = rules.parts.iter().flat_map(|part| {
            KEYWORDS.iter().filter_map(|key| Some(format!("`{key}` {}", part.schema.get(key)?)))
        });
        let kind = if whole { "integer" } else { "number" };
        rules.error(&KEYWORDS, format!("no {kind} meets {}", stated.collect::<Vec<_>>().join(", ")))
    })
}

fn float(number: &Number) -> f64 {
    number.as_f64().unwrap_or_default()
}

fn bounds(rules: &Rules<'_>) -> Vec<Bound> {
    let mut bounds = Vec::new();
    for part in &rules.parts {
        let (least, most) = part.text("format").and_then(format_range).unzip();
        for (keyword, exclusive, side, implied) in [
            ("minimum", "exclusiveMinimum", Ordering::Greater, least.map(Number::from)),
            ("maximum", "exclusiveMaximum", Ordering::Less, most.map(Number::from)),
        ] {
            let number = |key| part.schema.get(key).and_then(Value::as_number).cloned();
            // Draft 4 marks an exclusive bound with a flag.
            let flagged = part.schema.get(exclusive) == Some(&Value::Bool(true));
            for (limit, inclusive) in
                [(number(keyword), !flagged), (number(exclusive), false), (implied, true)]
            {
                bounds.extend(limit.map(|limit| Bound { limit, side, inclusive }));
            }
        }
    }
    bounds
}

/// The range of the Rust integer that schemars gives this format, as far as `Value` can hold it.
fn format_range(format: &str) -> Option<(i64, u64)> {
    Some(match format {
        "int8" => (i8::MIN.into(), i8::MAX as u64),
        "int16" => (i16::MIN.into(), i16::MAX as u64),
        "int32" => (i32::MIN.into(), i32::MAX as u64),
        "int64" | "int" => (i64::MIN, i64::MAX as u64),
        "int128" => (i64::MIN, u64::MAX),
        "uint8" => (0, u8::MAX.into()),
        "uint16" => (0, u16::MAX.into()),
        "uint32" => (0, u32::MAX.into()),
        "uint64" | "uint128" | "uint" => (0, u64::MAX),
        _ => return None,
    })
}

/// The multiples of `step / 10^decimals`. Decimal arithmetic keeps three times 0.1 at 0.3.
#[derive(Clone, Copy)]
struct Grid {
    step: i128,
    decimals: u32,
}

impl Grid {
    /// The grid of numbers that are multiples of every step.
    fn common(steps: &[&Number]) -> Option<Self> {
        let decimal = |step: &&Number| {
            let text = step.as_u64().map_or_else(|| float(step).to_string(), |whole| whole.to_string());
            let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
            let step = format!("{whole}{fraction}").parse().ok().filter(|step| *step > 0)?;
            Some(Self { step, decimals: fraction.len() as u32 })
        };
        let grids: Vec<Self> = steps.iter().map(decimal).collect::<Option<_>>()?;
        let decimals = grids.iter().map(|grid| grid.decimals).max()?;
        let step = grids.iter().try_fold(1i128, |multiple, grid| {
            let step = grid.step.checked_mul(10i128.checked_pow(decimals - grid.decimals)?)?;
            let (mut divisor, mut rest) = (multiple, step);
            while rest != 0 {
                (divisor, rest) = (rest, divisor % rest);
            }
            (multiple / divisor).checked_mul(step)
        })?;
        Some(Self { step, decimals })
    }

    /// Points around the one nearest to zero within the bounds, with a few to spare for rounding.
    fn points(self, bounds: &[Bound], want: usize) -> impl Iterator<Item = Number> + use<> {
        let unit = 10i128.saturating_pow(self.decimals);
        let start = bounds.iter().fold(0, |start: i128, bound| {
            let exact = bound.limit.as_i128().map(|limit| limit.saturating_mul(unit));
            let index = exact.unwrap_or((float(&bound.limit) * unit as f64) as i128) / self.step;
            if bound.side.is_gt() { start.max(index) } else { start.min(index) }
        });
        let reach = want as i128 + 2;
        (0..=reach).chain((-reach..0).rev()).filter_map(move |offset| {
            let scaled = start.checked_add(offset)?.checked_mul(self.step)?;
            let whole = (scaled % unit == 0).then(|| Number::from_i128(scaled / unit)).flatten();
            whole.or_else(|| Number::from_f64(format!("{scaled}e-{}", self.decimals).parse().ok()?))
        })
    }
}

/// Floats spread between the bounds, then the bounds themselves.
fn floats(bounds: &[Bound], want: usize) -> impl Iterator<Item = f64> + use<> {
    let limits =
        |side| bounds.iter().filter(move |bound| bound.side == side).map(|bound| float(&bound.limit));
    let low = limits(Ordering::Greater).reduce(f64::max);
    let high = limits(Ordering::Less).reduce(f64::min);
    let (low, high) = match (low, high) {
        (Some(low), Some(high)) => (low, high),
        (Some(low), None) => (low, (low + low.abs() + 1.0).min(f64::MAX)),
        (None, Some(high)) => ((high - high.abs() - 1.0).max(f64::MIN), high),
        (None, None) => (0.0, 1.0),
    };
    let shares = (1..=want).map(move |nth| nth as f64 / (want + 1) as f64);
    shares.map(move |share| low * (1.0 - share) + high * share).chain([low, high])
}
