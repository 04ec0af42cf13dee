//! Gets a prompt's files ready to send: downloads URLs, and turns text files into text.

use std::sync::OnceLock;

use typed_agent_core::{
    messages::{BinaryContent, Download, FileKind, FileUrl, History, Message, RequestPart, UserContent},
    model::ModelError,
};
use typed_agent_http::{AddressGuard, Deadline, Downloaded, Downloader, HttpError};

use super::{Setup, check::check_file};
use crate::{
    error::{config, from_http},
    media,
    wire::{Call, MessageMemo},
};

#[derive(Default)]
pub(super) struct Files {
    /// Each message with its files ready, so that a run downloads a file once.
    prepared: MessageMemo<Message>,
    public: OnceLock<Downloader>,
    local: OnceLock<Downloader>,
}

impl Files {
    pub(super) fn are_in(messages: &[Message]) -> bool {
        messages.iter().any(has_files)
    }

    /// Puts every file in a form that the codec takes.
    pub(super) async fn prepare(
        &self,
        messages: &mut History,
        call: &Call<'_>,
        setup: &Setup,
        deadline: Deadline,
    ) -> Result<(), ModelError> {
        let known = self.prepared.get(messages);
        let mut budget = Budget { spent: 0, limit: setup.endpoint.limits.download.saturating_mul(2) };
        for (message, known) in messages.to_mut().iter_mut().zip(known) {
            if let Some(known) = known {
                for (_, ready) in items(message).zip(items(&known)).filter(|(item, _)| is_link(item)) {
                    budget.spend(ready)?;
                }
                *message = known;
            } else if let Some(original) = message.as_request().filter(|_| has_files(message)) {
                let mut ready = original.clone();
                for part in &mut ready.parts {
                    let RequestPart::UserPrompt(prompt) = part else { continue };
                    for item in prompt.content.items_mut() {
                        let was_link = is_link(item);
                        self.prepare_item(item, call, setup, deadline).await?;
                        if was_link {
                            budget.spend(item)?;
                        }
                    }
                }
                let ready = Message::from(ready);
                self.prepared.insert(message, ready.clone());
                *message = ready;
            }
        }
        Ok(())
    }

    async fn prepare_item(
        &self,
        item: &mut UserContent,
        call: &Call<'_>,
        setup: &Setup,
        deadline: Deadline,
    ) -> Result<(), ModelError> {
        if let UserContent::Url(file) = item {
            file.media_type =
                file.media_type.take().or_else(|| media::type_of_url(&file.url).map(str::to_owned));
            let may_be_text =
                file.kind == FileKind::Document && file.media_type.as_deref().is_none_or(media::is_text);
            if !may_be_text {
                check_file(call, file.kind)?;
            }
            if file.url.starts_with("data:") {
                *item = media::from_data_url(&file.url)
                    .ok_or_else(|| config("a `data:` URL is malformed"))?
                    .into();
            } else if file.download != Download::IfNeeded || !setup.provider.codec.takes_url(file) {
                *item = self.download(file, setup, deadline).await?.into();
            } else {
                check_file(call, file.kind)?;
            }
        }
        if let UserContent::Binary(file) = item {
            file.media_type = media::essence(&file.media_type);
            match media::is_text(&file.media_type) {
                true if setup.provider.codec.takes_text_files() => {}
                true => *item = media::quoted(file).into(),
                false => check_file(call, file.kind())?,
            }
        }
        Ok(())
    }

    async fn download(
        &self,
        file: &FileUrl,
        setup: &Setup,
        deadline: Deadline,
    ) -> Result<BinaryContent, ModelError> {
        // `FileUrl`'s `Debug` leaves out the query, where signed links keep their secret.
        let Downloaded { bytes, media_type, .. } =
            self.fetch(file, setup, deadline).await.map_err(|error| {
                let way_out = if matches!(error, HttpError::NotPublic(_)) {
                    " without `Download::AllowLocal`"
                } else {
                    ""
                };
                from_http(format_args!("could not download {file:?}{way_out}"), error)
            })?;
        let declared = media_type.filter(|declared| !declared.ends_with("/octet-stream"));
        let media_type =
            file.media_type.clone().or(declared).or_else(|| media::type_of_bytes(&bytes).map(str::to_owned));
        let media_type = media_type
            .ok_or_else(|| config(format!("the type of {file:?} is not known. Set its `media_type`")))?;
        Ok(BinaryContent::new(&bytes[..], media_type))
    }

    async fn fetch(
        &self,
        file: &FileUrl,
        setup: &Setup,
        deadline: Deadline,
    ) -> Result<Downloaded, HttpError> {
        let endpoint = &setup.endpoint;
        let (slot, guard) = match file.download {
            Download::AllowLocal => (&self.local, AddressGuard::default().allow_private()),
            _ => (&self.public, AddressGuard::default()),
        };
        let downloader = match slot.get() {
            Some(downloader) => downloader,
            None => {
                let built = Downloader::new(guard, endpoint.timeouts.connect)?;
                slot.get_or_init(|| built)
            }
        };
        let mut retries = endpoint.retries.start(deadline);
        loop {
            match downloader.get(&file.url, endpoint.limits.download, deadline).await {
                Err(error) if error.is_transient() && retries.wait(None).await => {}
                outcome => return outcome,
            }
        }
    }
}

/// What one request's downloads hold together. A short list of URLs must not fill the memory.
struct Budget {
    spent: usize,
    limit: usize,
}

impl Budget {
    fn spend(&mut self, ready: &UserContent) -> Result<(), ModelError> {
        self.spent += match ready {
            UserContent::Binary(file) => file.data.len(),
            other => other.as_text().map_or(0, str::len),
        };
        if self.spent > self.limit {
            let what = format_args!("could not download all the files of one request");
            return Err(from_http(what, HttpError::BodyTooLarge(self.limit)));
        }
        Ok(())
    }
}

fn is_link(item: &UserContent) -> bool {
    matches!(item, UserContent::Url(file) if !file.url.starts_with("data:"))
}

fn items(message: &Message) -> impl Iterator<Item = &UserContent> {
    message.request_parts().iter().flat_map(|part| match part {
        RequestPart::UserPrompt(prompt) => prompt.content.items(),
        _ => &[],
    })
}

fn has_files(message: &Message) -> bool {
    items(message).any(|item| item.as_text().is_none())
}
