//! Files in prompts, and their download.

use serde_json::{Value, json};
use typed_agent_core::model::{ModelExt, ModelSettings};
use typed_agent_core::{
    messages::{BinaryContent, Download, FileUrl, Prompt, UserContent},
    model::{Model, ModelError, ModelErrorKind as Kind, ModelRequest},
};
use typed_agent_providers::SizeLimits;

use crate::{
    openai_chat::{MODEL, says},
    server::{Server, answer, sent},
};

async fn content(model: &str, file: impl Into<UserContent>) -> Result<Value, ModelError> {
    Ok(sent(model, ModelRequest::new(Prompt::from("See").with(file))).await?["messages"][0]["content"]
        .clone())
}

#[tokio::test]
async fn each_kind_of_file_has_its_part() {
    let pdf = "data:application/pdf;base64,YWJj";
    for (model, media_type, expected) in [
        (
            MODEL,
            "Image/PNG; a=b",
            json!({ "type": "image_url", "image_url": { "url": "data:image/png;base64,YWJj" } }),
        ),
        (
            MODEL,
            "audio/mpeg",
            json!({ "type": "input_audio", "input_audio": { "data": "YWJj", "format": "mp3" } }),
        ),
        (
            MODEL,
            "application/pdf",
            json!({ "type": "file", "file": { "filename": "document.pdf", "file_data": pdf } }),
        ),
        ("mistral:m", "application/pdf", json!({ "type": "document_url", "document_url": pdf })),
        (
            "vllm:m",
            "video/mp4",
            json!({ "type": "video_url", "video_url": { "url": "data:video/mp4;base64,YWJj" } }),
        ),
    ] {
        assert_eq!(content(model, BinaryContent::new(*b"abc", media_type)).await.unwrap()[1], expected);
    }
    assert_eq!(content(MODEL, FileUrl::document(pdf)).await.unwrap()[1]["file"]["file_data"], pdf);
}

#[tokio::test]
async fn a_text_file_is_text_for_any_model_however_it_was_saved() {
    let utf16 =
        |unit: fn(u16) -> [u8; 2]| "\u{feff}é,1\r\nb,2".encode_utf16().flat_map(unit).collect::<Vec<_>>();
    for bytes in
        ["é,1\nb,2".into(), "\u{feff}é,1\r\nb,2".into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
    {
        let sent = content("deepseek:m", BinaryContent::new(bytes, "TEXT/CSV")).await.unwrap();
        assert_eq!(sent, "See\n<file type=\"text/csv\">\né,1\nb,2\n</file>");
    }
}

#[tokio::test]
async fn a_file_that_the_model_cannot_take_is_refused_until_its_profile_says_otherwise() {
    let request = ModelRequest::new(BinaryContent::new(*b"abc", "image/png"));
    let server = Server::answering([says("Yes")]).await;
    let model = server.model("deepseek:m");
    let error = model.request(&request).await.unwrap_err();
    assert!(error.kind() == Kind::Unsupported && error.message().contains("set `images`"), "{error}");
    let profile = model.profile().images(true);
    assert_eq!(
        model
            .with_settings(ModelSettings::new())
            .with_profile(profile)
            .request(&request)
            .await
            .unwrap()
            .text(),
        "Yes"
    );
}

#[tokio::test]
async fn a_url_is_passed_on_where_it_can_be_and_a_private_one_is_never_fetched_unasked() {
    let files = Server::answering([]).await;
    let url = format!("{}/a.png?signature=hush", files.url);
    assert_eq!(content(MODEL, FileUrl::image(&url)).await.unwrap()[1]["image_url"]["url"], url);
    for (model, download) in [(MODEL, Download::Always), ("ollama:m", Download::IfNeeded)] {
        let error = content(model, FileUrl::image(&url).download(download)).await.unwrap_err();
        assert!(
            error.message().contains("not a public address") && !format!("{error:?}").contains("hush"),
            "{error}"
        );
    }
    assert!(files.received().is_empty());
}

#[tokio::test]
async fn an_allowed_download_is_capped_made_once_and_sent_no_key() {
    let files = Server::answering([answer(200, "GIF89a"), answer(200, "GIF89a")]).await;
    let request =
        ModelRequest::new(FileUrl::image(format!("{}/a", files.url)).download(Download::AllowLocal));
    let server = Server::answering([says("One"), says("Two")]).await;
    let capped = server.builder(MODEL).size_limits(SizeLimits::default().download(5)).build().unwrap();
    assert!(capped.request(&request).await.unwrap_err().message().contains("limit of 5 bytes"));
    let model = server.model(MODEL);
    model.request(&request).await.unwrap();
    model.request(&request).await.unwrap();
    assert_eq!(
        server.received()[1].body["messages"][0]["content"][0]["image_url"]["url"],
        "data:image/gif;base64,R0lGODlh"
    );
    assert!(files.received().len() == 2 && !files.received()[1].headers.contains_key("authorization"));
}
