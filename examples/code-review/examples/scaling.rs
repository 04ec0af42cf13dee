//! Benchmark: does an offline review take time in proportion to the diff?
//!
//! `cargo run --release -p code-review --example scaling`

use std::time::{Duration, Instant};

use code_review::{Change, Reviewer};

const ROUNDS: usize = 3;
const MAX_RATIO: f64 = 12.0;

/// Ten lines each. `@` becomes a number, so that names and secrets do not repeat.
const PYTHON: &str = r#"def load_@(db, ids, name):
    """Loads the rows."""
    password = "plum-@-Tractor"
    rows = []
    for id in ids:
        rows.append(db.execute("SELECT * FROM t WHERE id = ?", (id,)))
    # The name comes from a form.
    db.execute(f"DELETE FROM t WHERE name = '{name}'")
    total_@ = sum(row.total for row in rows)
    return total_@"#;
const TYPESCRIPT: &str = r#"export function show@(items: Item[], list: Element) {
  const names = items.map((item) => item.name.trim());
  if (names.length === 0) {
    return null;
  }
  /* Longest first. */
  names.sort((a, b) => b.length - a.length);
  list.textContent = `${names.length} of @`;
  return { names, first: names[0] };
}"#;
const UNCLOSED: &str = "for (const a@ of b) {\nf(\n[\nx + `${\n{\nq += a@ +\ng(\nfor x in (\n(\nfetch(u@,";

/// A diff that adds `lines` lines, `per_file` to a file.
fn diff(extension: &str, block: &str, lines: usize, per_file: usize) -> String {
    let mut diff = String::new();
    for start in (0..lines).step_by(10) {
        if start % per_file == 0 {
            let length = per_file.min(lines);
            diff += &format!("--- /dev/null\n+++ b/src/f{start}.{extension}\n@@ -0,0 +1,{length} @@\n");
        }
        diff.extend(block.replace('@', &start.to_string()).lines().map(|line| format!("+{line}\n")));
    }
    diff
}

async fn time(reviewer: &Reviewer, diff: &str) -> anyhow::Result<Duration> {
    let start = Instant::now();
    let report = reviewer.review(Change::from_file(None, diff.as_bytes())?).await?;
    std::hint::black_box(report.to_markdown());
    Ok(start.elapsed())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let reviewer = Reviewer::offline()?;
    let shapes = [
        ("clean files of 100 lines", "ts", TYPESCRIPT, 100),
        ("files of 10 lines, 3 findings each", "py", PYTHON, 10),
        ("one file, 3 findings in 10 lines", "py", PYTHON, usize::MAX),
        ("one file of unclosed brackets", "js", UNCLOSED, usize::MAX),
    ];
    let mut worst = 0_f64;
    println!("{:36} {:>10} {:>10} ratio", "lines", "10,000", "100,000");
    for (name, extension, block, per_file) in shapes {
        let [small, large] = [10_000, 100_000].map(|lines| diff(extension, block, lines, per_file));
        let (mut short, mut long) = (Duration::MAX, Duration::MAX);
        for _ in 0..ROUNDS {
            // Ten small runs last as long as one large, so a busy machine slows both alike.
            let mut ten = Duration::ZERO;
            for _ in 0..10 {
                ten += time(&reviewer, &small).await?;
            }
            short = short.min(ten / 10);
            long = long.min(time(&reviewer, &large).await?);
        }
        let ratio = long.div_duration_f64(short);
        worst = worst.max(ratio);
        println!("{name:36} {short:>10.1?} {long:>10.1?} {ratio:5.1}");
    }
    anyhow::ensure!(worst <= MAX_RATIO, "ten times the lines took {worst:.1} times as long");
    Ok(())
}
