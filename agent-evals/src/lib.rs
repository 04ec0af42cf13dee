//! Evals for typed-agent: a [`Dataset`] of cases runs against an agent or a function, [`Evaluator`]s
//! grade each output, and the [`Report`] is held to a [`Threshold`].
//!
//! ```
//! use typed_agent_evals::{Case, Dataset, EqualsExpected};
//!
//! # #[tokio::main] async fn main() {
//! let dataset = Dataset::<String, String>::new("shouting")
//!     .case(Case::new("hello").expected("HELLO"))
//!     .evaluator(EqualsExpected);
//! let report = dataset.run(async |text| Ok(text.to_uppercase())).await;
//! println!("{report}");
//! report.assert_pass_rate(1.0);
//! # }
//! ```

mod case;
mod dataset;
mod error;
mod evaluators;
mod file;
mod grade;
mod report;
mod run;
mod text;

pub use case::Case;
pub use dataset::Dataset;
pub use error::EvalError;
pub use evaluators::{
    Attempt, Contains, Equals, EqualsExpected, Evaluator, LlmJudge, MaxDuration, MaxTokens, ToolsCalled,
};
pub use grade::Grade;
pub use report::{Comparison, Report, Row, Threshold};
pub use run::{Eval, Recorder};
