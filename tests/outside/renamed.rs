//! A tool in a crate that knows typed-agent by another name, and has neither serde nor schemars.

#[agents::tool]
fn double(n: u8) -> u16 {
    2 * u16::from(n)
}

fn main() {
    assert_eq!(double::<()>().definition().name, "double");
}
