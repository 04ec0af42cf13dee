//! Web search, web fetch and image generation for typed-agent, by the provider's tool or a local one.
//!
//! | capability | for a model without the provider's tool |
//! | --- | --- |
//! | [`WebSearch`] | calls your search function |
//! | [`WebFetch`] | fetches from public addresses, and gives Markdown |
//! | [`ImageGeneration`] | calls your image model or function |

mod domains;
mod fetch;
mod image;
mod search;
mod sides;

pub use fetch::WebFetch;
pub use image::{Drawing, ImageGeneration, generated_images};
pub use search::{Search, SearchResult, WebSearch};
