//! `#[tool]`, as a user writes it.

#![allow(clippy::unwrap_used)]

mod calls;
mod schemas;

#[test]
fn mistakes_get_a_clear_error_on_the_users_own_token() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
