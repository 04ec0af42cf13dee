//! The files that nobody writes by hand, or that the team leaves out.

use crate::change::File;
use crate::pattern::pattern;
use crate::team::Config;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skip {
    Ignored,
    Lock,
    Generated,
}

impl Skip {
    pub(crate) fn of(file: &File, config: &Config) -> Option<Self> {
        let lock = pattern!(
            r"(\.lock|\.lockb|\.lockfile|[-.]lock\.(json|yaml|hcl))$",
            r"|(^|/)(go\.sum|go\.work\.sum|npm-shrinkwrap\.json|Package\.resolved)$",
        );
        let generated = pattern!(
            r"(\.min\.(js|mjs|css)|\.(js|css)\.map|\.pb\.(go|cc|h)|_pb2(_grpc)?\.pyi?|[._]generated\.\w+)$",
            r"|(^|/)(node_modules|__generated__)/",
        );
        let mark =
            pattern!(r"^\s*(#|//|/?\*|--|<!--).*(@generated\b|(?i:generated\b.*\bdo not (edit|modify)\b))");
        let mut head =
            file.hunks.iter().take(1).flat_map(|hunk| hunk.new_lines()).take_while(|line| line.number <= 5);
        if config.ignores(&file.path) {
            Some(Self::Ignored)
        } else if lock.is_match(&file.path) {
            Some(Self::Lock)
        } else {
            (generated.is_match(&file.path) || head.any(|line| mark.is_match(&line.text)))
                .then_some(Self::Generated)
        }
    }

    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Ignored => "ignored by the settings",
            Self::Lock => "a lock file",
            Self::Generated => "generated",
        }
    }
}
