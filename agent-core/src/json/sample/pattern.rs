//! Writes strings that are likely to match regular expressions. The caller checks them.

use regex_syntax::hir::{Class, Hir, HirKind};

/// The kinds of character that password rules ask for, and from which readable text is made.
const ALPHABETS: [&str; 4] = [
    "abcdefghijklmnopqrstuvwxyz",
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
    "0123456789",
    "-_.!@#$%^&*+=?/:;,~|()[]{}<>'\"`\\ ",
];

/// Part of an expression, with the least and the most characters that it matches.
struct Piece {
    shape: Shape,
    min: usize,
    max: usize,
}

enum Shape {
    Text(String),
    /// One character, from one of these groups.
    Class(Vec<Vec<char>>),
    Repeat {
        piece: Box<Piece>,
        min: usize,
        max: usize,
    },
    Sequence(Vec<Piece>),
    Either(Vec<Piece>),
}

impl Piece {
    fn new(shape: Shape) -> Self {
        let (min, max) = match &shape {
            Shape::Text(text) => (text.chars().count(), text.chars().count()),
            Shape::Class(_) => (1, 1),
            Shape::Repeat { piece, min, max } => {
                (piece.min.saturating_mul(*min), piece.max.saturating_mul(*max))
            }
            Shape::Sequence(pieces) => pieces.iter().fold((0usize, 0usize), |(min, max), piece| {
                (min.saturating_add(piece.min), max.saturating_add(piece.max))
            }),
            Shape::Either(pieces) => pieces
                .iter()
                .fold((usize::MAX, 0), |(min, max), piece| (min.min(piece.min), max.max(piece.max))),
        };
        Self { shape, min, max }
    }

    fn from_hir(hir: &Hir) -> Self {
        Self::new(match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => Shape::Text(String::new()),
            HirKind::Literal(literal) => Shape::Text(String::from_utf8_lossy(&literal.0).into_owned()),
            HirKind::Class(class) => Shape::Class(groups(class)),
            HirKind::Capture(capture) => return Self::from_hir(&capture.sub),
            HirKind::Repetition(repetition) => Shape::Repeat {
                piece: Box::new(Self::from_hir(&repetition.sub)),
                min: repetition.min as usize,
                max: repetition.max.map_or(usize::MAX, |max| max as usize),
            },
            HirKind::Concat(hirs) => Shape::Sequence(hirs.iter().map(Self::from_hir).collect()),
            HirKind::Alternation(hirs) => Shape::Either(hirs.iter().map(Self::from_hir).collect()),
        })
    }

    /// Appends a match of `length` characters, or near that where no match has this length.
    fn write(&self, length: usize, dice: &mut Dice, text: &mut Vec<char>) {
        let length = length.max(self.min).min(self.max);
        if length == 0 {
            return;
        }
        match &self.shape {
            Shape::Text(literal) => text.extend(literal.chars()),
            Shape::Class(groups) => text.extend(dice.pick(groups).and_then(|group| dice.pick(group))),
            Shape::Repeat { piece, min, max } => {
                let most = (length / piece.min.max(1)).min(*max);
                let least = length.div_ceil(piece.max.max(1)).max(*min).min(most);
                let times = least + dice.below(most - least + 1);
                write_all(&vec![&**piece; times], length, dice, text);
            }
            Shape::Sequence(pieces) => write_all(&pieces.iter().collect::<Vec<_>>(), length, dice, text),
            Shape::Either(pieces) => {
                let mut fitting: Vec<_> = pieces.iter().filter(|piece| piece.min <= length).collect();
                if fitting.iter().any(|piece| piece.max >= length) {
                    fitting.retain(|piece| piece.max >= length);
                }
                if let Some(piece) = dice.pick(&fitting) {
                    piece.write(length, dice, text);
                }
            }
        }
    }
}

/// Shares `length` characters among pieces in a row.
fn write_all(pieces: &[&Piece], length: usize, dice: &mut Dice, text: &mut Vec<char>) {
    let end = text.len() + length;
    let mut later_min: usize = pieces.iter().map(|piece| piece.min).sum();
    let mut later_max: usize = pieces.iter().map(|piece| piece.max.min(length)).sum();
    for piece in pieces {
        later_min -= piece.min;
        later_max -= piece.max.min(length);
        let left = end.saturating_sub(text.len());
        let most = left.saturating_sub(later_min).min(piece.max);
        let least = left.saturating_sub(later_max).max(piece.min).min(most);
        piece.write(most - dice.below(most - least + 1), dice, text);
    }
}

/// The printable ASCII members of a class, by kind, or else some of its other members.
fn groups(class: &Class) -> Vec<Vec<char>> {
    let ranges: Vec<_> = match class {
        Class::Unicode(class) => class.iter().map(|range| range.start()..=range.end()).collect(),
        Class::Bytes(class) => class.iter().map(|range| range.start().into()..=range.end().into()).collect(),
    };
    let members = |alphabet: &&str| -> Vec<char> {
        alphabet.chars().filter(|letter| ranges.iter().any(|range| range.contains(letter))).collect()
    };
    let groups: Vec<_> = ALPHABETS.iter().map(members).filter(|group| !group.is_empty()).collect();
    if groups.is_empty() { vec![ranges.into_iter().flatten().take(256).collect()] } else { groups }
}

/// Splits off the look-arounds, which `regex_syntax` does not read: gives the pattern without them,
/// then the body of each positive one.
fn without_look_arounds(pattern: &str) -> Vec<String> {
    let mut bodies = Vec::new();
    let mut text = String::new();
    // Where each open group starts in `text`.
    let mut groups = Vec::new();
    let mut in_class = false;
    let mut letters = pattern.chars();
    while let Some(letter) = letters.next() {
        text.push(letter);
        match letter {
            '\\' => text.extend(letters.next()),
            // Plain members of a class in JSON Schema's dialect, but operators in Rust's.
            '[' | '&' | '~' if in_class => text.insert(text.len() - 1, '\\'),
            '[' | ']' => in_class = letter == '[',
            '(' if !in_class => groups.push(text.len() - 1),
            ')' if !in_class => {
                let group = groups.pop().and_then(|start| text.get(start..)).unwrap_or_default();
                let body = ["(?=", "(?<="].iter().find_map(|opening| group.strip_prefix(opening));
                if body.is_some() || group.starts_with("(?!") || group.starts_with("(?<!") {
                    bodies.extend(body.map(|body| format!("({body}")));
                    text.truncate(text.len() - group.len());
                }
            }
            _ => {}
        }
    }
    bodies.insert(0, text);
    bodies
}

/// A fixed sequence of choices. At zero it always makes the first, which gives the plainest string.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        ((self.0 >> 32) % bound.max(1) as u64) as usize
    }

    fn pick<'t, T>(&mut self, options: &'t [T]) -> Option<&'t T> {
        options.get(self.below(options.len()))
    }
}

/// Writes candidates for patterns that must all match. With no pattern, it writes any text.
pub(super) struct Writer(Vec<Piece>);

impl Writer {
    pub(super) fn new(patterns: &[&str]) -> Self {
        let sources = patterns.iter().flat_map(|pattern| without_look_arounds(pattern));
        let hirs = sources.filter_map(|source| regex_syntax::parse(&source).ok());
        let mut pieces: Vec<_> = hirs.map(|hir| Piece::from_hir(&hir)).collect();
        if pieces.is_empty() {
            let any = Shape::Class(ALPHABETS.iter().map(|alphabet| alphabet.chars().collect()).collect());
            pieces.push(Piece::new(Shape::Repeat {
                piece: Box::new(Piece::new(any)),
                min: 0,
                max: usize::MAX,
            }));
        }
        Self(pieces)
    }

    /// A candidate of about `min..=max` characters. Later attempts stray further from the shortest and plainest.
    pub(super) fn write(&self, attempt: usize, min: usize, max: usize) -> Option<String> {
        let dice = &mut Dice((attempt as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        // One pattern alone may satisfy the others; if not, all of them in a row may.
        let pieces = match dice.below(3) {
            0 | 1 => vec![dice.pick(&self.0)?],
            _ => self.0.iter().collect(),
        };
        let shortest = pieces.iter().fold(0usize, |sum, piece| sum.saturating_add(piece.min));
        if shortest > max {
            return None;
        }
        let least = shortest.max(min).max(usize::from(attempt < 8));
        let length = (least + dice.below((1 + attempt / 8).min(32))).min(max);
        let mut text = Vec::new();
        write_all(&pieces, length, dice, &mut text);
        // A pattern that is not anchored at both ends lets other text stand beside its match.
        let padded = if dice.below(4) == 3 { length } else { min };
        let padding = "a".repeat(padded.saturating_sub(text.len()));
        let text: String = text.into_iter().collect();
        Some(if dice.below(2) == 0 { text + &padding } else { padding + &text })
    }
}
