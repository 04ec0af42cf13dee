//! What the model is given of a downloaded file.

use typed_agent_core::{
    messages::{BinaryContent, FileKind},
    model::ModelProfile,
    tool::{ToolFailure, ToolOutput},
};
use typed_agent_http::Downloaded;

use super::{charset, html};

/// Whole URLs and indents can make Markdown longer than its HTML, but only so many times.
const MOST_GROWTH: usize = 8;
/// The files that providers take.
const FILES: [&str; 5] = ["image/png", "image/jpeg", "image/gif", "image/webp", "application/pdf"];

/// A stretch of the text, in characters.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub(super) start: usize,
    pub(super) length: usize,
}

pub(super) fn read(
    file: &Downloaded,
    window: Window,
    profile: &ModelProfile,
    is_over: impl Fn() -> bool,
) -> Result<ToolOutput, ToolFailure> {
    let media_type = file.media_type.as_deref().unwrap_or("application/octet-stream");
    if FILES.contains(&media_type) && profile.takes(FileKind::of(media_type)) {
        return Ok(
            ToolOutput::new("The file is attached.").file(BinaryContent::new(&*file.bytes, media_type))
        );
    }
    let unreadable = || ToolFailure::new(format!("The file is {media_type}, which this model cannot read."));
    let is_unnamed = media_type == "application/octet-stream";
    let is_text = ["json", "xml", "yaml", "toml", "javascript"].iter().any(|end| media_type.ends_with(end));
    if !(is_text || is_unnamed || media_type.starts_with("text/")) {
        return Err(unreadable());
    }
    let is_html = matches!(media_type, "text/html" | "application/xhtml+xml");
    let text = charset::decode(&file.bytes, file.charset.as_deref(), is_html || media_type.ends_with("xml"));
    if is_unnamed && text.contains('\0') {
        return Err(unreadable());
    }
    let opening = text.trim_start().get(..5).unwrap_or_default().to_ascii_lowercase();
    let text = if is_html || is_unnamed && matches!(&*opening, "<!doc" | "<html") {
        let wanted = window.start.saturating_add(window.length).saturating_add(1);
        let most = text.len().max(1 << 16).saturating_mul(MOST_GROWTH);
        let enough = wanted.saturating_mul(char::MAX_LEN_UTF8).min(most);
        let mut markdown = html::to_markdown(&text, &file.url, enough, is_over)
            .ok_or_else(|| ToolFailure::new("The page took longer than its timeout to read."))?;
        if markdown.len() > most {
            markdown.truncate(markdown.floor_char_boundary(most));
            markdown.push_str("\n\n[The rest of the page is left out.]");
        }
        markdown
    } else {
        text.replace("\r\n", "\n")
    };
    Ok(ToolOutput::new(window.of(&text)))
}

impl Window {
    fn of(self, text: &str) -> String {
        let mut rest = text.chars().skip(self.start);
        let shown: String = rest.by_ref().take(self.length).collect();
        match (rest.next(), self.start) {
            (Some(_), start) => {
                format!("{shown}\n\n[There is more. Fetch again with start = {}.]", start + self.length)
            }
            (None, 0) if shown.is_empty() => "[The page has no text.]".to_owned(),
            (None, _) if shown.is_empty() => "[The page ends before that.]".to_owned(),
            (None, _) => shown,
        }
    }
}
