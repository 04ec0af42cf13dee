//! HTTP plumbing that typed-agent's providers and A2A crates share.
//!
//! | job | type |
//! | --- | --- |
//! | send a request within [`Timeouts`], and read a capped body | [`Reply`] |
//! | try again | [`RetryPolicy`], [`is_retryable`], [`retry_after`] |
//! | split a body into server-sent events | [`SseDecoder`] |
//! | read JSON that JavaScript wrote | [`without_lone_surrogates`] |
//! | reach a URL that someone else chose | [`AddressGuard`], [`Downloader`] |

mod address;
mod download;
mod error;
mod guard;
mod limits;
mod reply;
mod retry;
mod sse;
mod surrogates;

pub use address::is_public;
pub use download::{Downloaded, Downloader};
pub use error::HttpError;
pub use guard::AddressGuard;
pub use limits::{SizeLimits, Timeouts};
pub use reply::{Deadline, Reply};
pub use retry::{Retries, RetryPolicy, is_retryable, retry_after};
pub use sse::{SseDecoder, SseEvent};
pub use surrogates::without_lone_surrogates;
