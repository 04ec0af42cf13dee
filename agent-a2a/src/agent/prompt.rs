//! From a caller's message to a run's prompt.

use typed_agent_core::ToolError;
use typed_agent_core::messages::{BinaryContent, Download, FileKind, FileUrl, Prompt, UserContent};
use typed_agent_core::model::ModelProfile;
use typed_agent_http::AddressGuard;

use crate::{Content, Message, Part, Rejection};

/// The media types that a model can be given.
pub(super) fn input_modes(model: &ModelProfile) -> Vec<String> {
    let modes = [
        (true, "text/plain"),
        (true, "application/json"),
        (model.images, "image/*"),
        (model.audio, "audio/*"),
        (model.video, "video/*"),
        (model.documents, "application/pdf"),
    ];
    modes.into_iter().filter(|(is_taken, _)| *is_taken).map(|(_, mode)| mode.to_owned()).collect()
}

pub(super) fn from_message(message: &Message) -> Result<Prompt, ToolError> {
    Ok(message.parts().iter().map(from_part).collect::<Result<Vec<_>, _>>()?.into())
}

fn from_part(part: &Part) -> Result<UserContent, Rejection> {
    match part.content() {
        Content::Text(text) => Ok(text.into()),
        Content::Data(value) => Ok(value.to_string().into()),
        Content::Bytes(bytes) => {
            let media_type = part.media_type().unwrap_or("application/octet-stream");
            Ok(BinaryContent::new(bytes.as_slice(), media_type).into())
        }
        // A provider that fetched it would use this server's account, so it is downloaded behind the guard.
        Content::Url(url) => {
            let refuse =
                |error| Rejection::new(format!("A file cannot be fetched: {error}. Attach the file itself."));
            let url = AddressGuard::default().check(url).map_err(refuse)?;
            let mut file = FileUrl::new(part.media_type().map_or(FileKind::Document, FileKind::of), url);
            file.media_type = part.media_type().map(str::to_owned);
            Ok(file.download(Download::Always).into())
        }
    }
}
