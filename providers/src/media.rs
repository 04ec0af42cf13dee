//! Media types, `data:` URLs and text files.

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use percent_encoding::percent_decode_str;
use typed_agent_core::messages::BinaryContent;

const EXTENSIONS: &[(&str, &str)] = &[
    ("png", "image/png"),
    ("jpg", "image/jpeg"),
    ("jpeg", "image/jpeg"),
    ("gif", "image/gif"),
    ("webp", "image/webp"),
    ("mp3", "audio/mpeg"),
    ("wav", "audio/wav"),
    ("flac", "audio/flac"),
    ("ogg", "audio/ogg"),
    ("aac", "audio/aac"),
    ("m4a", "audio/mp4"),
    ("mp4", "video/mp4"),
    ("mov", "video/quicktime"),
    ("webm", "video/webm"),
    ("pdf", "application/pdf"),
    ("doc", "application/msword"),
    ("docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"),
    ("xls", "application/vnd.ms-excel"),
    ("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    ("txt", "text/plain"),
    ("md", "text/markdown"),
    ("csv", "text/csv"),
    ("html", "text/html"),
    ("json", "application/json"),
];

/// A media type in lower case, without its parameters.
pub(crate) fn essence(media_type: &str) -> String {
    media_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
}

pub(crate) fn is_text(media_type: &str) -> bool {
    let essence = essence(media_type);
    let format = essence.rsplit(['/', '+', '-']).next().unwrap_or_default();
    essence.starts_with("text/")
        || matches!(format, "json" | "ndjson" | "xml" | "yaml" | "toml" | "javascript" | "sql")
}

/// The usual extension of a file of this type.
pub(crate) fn extension(media_type: &str) -> &str {
    let known = EXTENSIONS.iter().find(|(_, known)| *known == media_type);
    known.map_or_else(
        || media_type.rsplit(['/', '-', '.']).next().unwrap_or_default(),
        |(extension, _)| extension,
    )
}

/// The type that the extension in a URL's path suggests.
pub(crate) fn type_of_url(url: &str) -> Option<&'static str> {
    let url = reqwest::Url::parse(url).ok()?;
    let (_, extension) = url.path().rsplit_once('.')?;
    EXTENSIONS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(extension))
        .map(|(_, media_type)| *media_type)
}

/// The type that a file's first bytes show.
pub(crate) fn type_of_bytes(bytes: &[u8]) -> Option<&'static str> {
    Some(match (bytes, bytes.get(8..12)) {
        ([0x89, b'P', b'N', b'G', ..], _) => "image/png",
        ([0xFF, 0xD8, 0xFF, ..], _) => "image/jpeg",
        ([b'G', b'I', b'F', b'8', ..], _) => "image/gif",
        ([b'%', b'P', b'D', b'F', ..], _) => "application/pdf",
        ([b'I', b'D', b'3', ..], _) => "audio/mpeg",
        ([b'f', b'L', b'a', b'C', ..], _) => "audio/flac",
        ([b'O', b'g', b'g', b'S', ..], _) => "audio/ogg",
        ([b'R', b'I', b'F', b'F', ..], Some(b"WEBP")) => "image/webp",
        ([b'R', b'I', b'F', b'F', ..], Some(b"WAVE")) => "audio/wav",
        _ => return None,
    })
}

pub(crate) fn to_data_url(file: &BinaryContent) -> String {
    format!("data:{};base64,{}", file.media_type, file.to_base64())
}

pub(crate) fn from_data_url(url: &str) -> Option<BinaryContent> {
    let (head, data) = url.strip_prefix("data:")?.split_once(',')?;
    let data = percent_decode_str(data);
    let bytes =
        if head.ends_with(";base64") { from_base64(&data.decode_utf8().ok()?)? } else { data.collect() };
    let media_type = Some(essence(head)).filter(|declared| !declared.is_empty());
    Some(BinaryContent::new(bytes, media_type.unwrap_or_else(|| "text/plain".to_owned())))
}

/// Takes both alphabets, padded or not.
pub(crate) fn from_base64(text: &str) -> Option<Vec<u8>> {
    STANDARD_NO_PAD.decode(text.trim_end_matches('=').replace('-', "+").replace('_', "/")).ok()
}

/// A text file as people save it: UTF-8 or UTF-16 by its byte order mark, with any line ends.
pub(crate) fn text(bytes: &[u8]) -> String {
    typed_agent_core::text_file::decode_lossy(bytes).replace("\r\n", "\n")
}

/// A text file as part of a prompt.
pub(crate) fn quoted(file: &BinaryContent) -> String {
    format!("<file type=\"{}\">\n{}\n</file>", file.media_type, text(&file.data))
}
