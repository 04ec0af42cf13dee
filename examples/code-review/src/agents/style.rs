//! A tool that gives a language's conventions.

use typed_agent::prelude::*;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Guide {
    Python,
    JavaScript,
    TypeScript,
    Go,
    Java,
    Rust,
}

/// Give the conventions of a language that matter in a review.
#[tool]
pub(super) fn style_guide(language: Guide) -> &'static str {
    match language {
        Guide::Python => {
            "After PEP 8. Functions and variables are snake_case, classes CapWords. Catch the narrowest \
             exception, never a bare `except`, and chain with `raise .. from`. Open files and locks in `with`. \
             No mutable default arguments. Compare to None with `is`. No `import *`. No blocking calls in \
             `async def`. Use `logging` in libraries, and datetimes with a time zone."
        }
        Guide::JavaScript => {
            "Use `const`, or else `let`. Compare with `===`. Await or return every promise, and never pass an \
             async function to `forEach`. Throw Error objects, and leave no `catch` empty. Use `??` where 0 or \
             an empty string is valid. Do not change arguments. Remove the listeners and timers that you add."
        }
        Guide::TypeScript => {
            "Prefer `unknown` to `any`, and narrow it. Avoid `!` and `as` on data from outside: validate it. \
             Model states as discriminated unions, and switch over all of them. Give exported functions return \
             types. Await or return every promise. Compare with `===`. Explain each `@ts-expect-error`."
        }
        Guide::Go => {
            "After Effective Go. Check every error, wrap it with `%w`, and test it with `errors.Is`. Pass \
             `context.Context` first. Know how each goroutine ends. `defer` a Close after the error check, and \
             not inside a loop. Do not copy a mutex. Keep interfaces small, where they are used. No panic for \
             an ordinary failure."
        }
        Guide::Java => {
            "Close resources in try-with-resources. Compare objects with `equals`, and override `hashCode` with \
             it. Swallow no exception, and keep the cause. Restore the interrupt flag. Return empty collections, \
             not null. Prefer final fields and records. No raw types. Use `java.time`, and BigDecimal for money."
        }
        Guide::Rust => {
            "After the Rust API Guidelines. Return `Result` where input can fail: no `unwrap` or indexing that \
             it can reach. Borrow (`&str`, `&[T]`) rather than clone. Hold no lock, and make no blocking call, \
             across `.await`. Give each `unsafe` block its reason. Prefer `try_from` to a narrowing `as`. Public \
             types implement Debug."
        }
    }
}
