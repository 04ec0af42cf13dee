//! Writes Markdown. Marks wait for the text that they belong to, so an empty element leaves none.

/// Lists and quotes nested deeper than this are indented no further.
const DEEPEST: usize = 8;
/// Spans count only within this many columns, or a few cells could make every row huge.
const WIDEST: usize = 1000;

#[derive(Default)]
pub(super) struct Markdown {
    out: String,
    /// The line ends, the space and the marks that are owed before the next text.
    newlines: usize,
    space: bool,
    bullet: Option<String>,
    heading: usize,
    /// At most one of each kind.
    spans: Vec<Span>,
    /// The next number of each open list that has numbers.
    lists: Vec<Option<u32>>,
    quotes: usize,
    code: Option<String>,
    /// For each block that is open in the code, whether it began a line.
    code_lines: Vec<bool>,
    owes_code_line_end: bool,
    tables: usize,
    rows: usize,
    cells: usize,
    /// The rows begun so far, empty ones too.
    row: usize,
    /// For each column, the first row that no earlier cell spans.
    free_from: Vec<usize>,
}

struct Span {
    kind: char,
    /// Until it is written.
    open: Option<&'static str>,
    close: String,
}

impl Markdown {
    pub(super) fn len(&self) -> usize {
        self.out.len()
    }

    pub(super) fn finish(mut self) -> String {
        self.code_block(false);
        self.close_spans(0);
        self.end_row();
        self.out
    }

    pub(super) fn text(&mut self, text: &str) {
        if let Some(code) = &mut self.code {
            if std::mem::take(&mut self.owes_code_line_end) && !text.starts_with('\n') {
                code.push('\n');
            }
            return code.push_str(text);
        }
        for (place, word) in text.split(char::is_whitespace).enumerate() {
            self.space |= place > 0;
            if !word.is_empty() {
                self.begin();
                self.out.extend(self.spans.iter_mut().filter_map(|span| span.open.take()));
                match self.cells {
                    0 => self.out.push_str(word),
                    _ => self.out.push_str(&word.replace('|', "\\|")),
                }
            }
        }
    }

    fn begin(&mut self) {
        let (newlines, space) = (std::mem::take(&mut self.newlines), std::mem::take(&mut self.space));
        if newlines == 0 && !self.out.is_empty() {
            return self.out.push_str(if space { " " } else { "" });
        }
        let newlines = if self.out.is_empty() { 0 } else { newlines };
        let indents = self.lists.len().min(DEEPEST).saturating_sub(usize::from(self.bullet.is_some()));
        self.out.extend([
            "\n".repeat(newlines),
            "> ".repeat(self.quotes.min(DEEPEST)),
            "   ".repeat(indents),
        ]);
        self.out.extend(self.bullet.take());
        self.out.extend((self.heading > 0).then(|| "#".repeat(std::mem::take(&mut self.heading)) + " "));
    }

    /// Owes this many line ends. A row of a table stays on its line.
    pub(super) fn gap(&mut self, newlines: usize) {
        if self.cells > 0 || self.spans.iter().any(|span| span.open.is_none()) {
            self.space = true;
        } else if self.bullet.is_none() || self.newlines == 0 {
            self.newlines = self.newlines.max(newlines);
        }
    }

    /// A gap that no span outlasts, even one that the page never closes.
    fn block(&mut self, newlines: usize) {
        if self.spans.iter().any(|span| span.open.is_none()) {
            self.close_spans(0);
        }
        self.gap(newlines);
    }

    pub(super) fn line_break(&mut self) {
        if self.is_in_code_block() { self.text("\n") } else { self.gap(1) }
    }

    /// Begins a heading of this level, or with 0 ends it.
    pub(super) fn heading(&mut self, level: usize) {
        self.block(2);
        self.heading = if self.cells == 0 { level } else { 0 };
    }

    /// Ends the span of this kind, and begins another if there are marks.
    pub(super) fn span(&mut self, kind: char, marks: Option<(&'static str, String)>) {
        if let Some(place) = self.spans.iter().position(|span| span.kind == kind) {
            self.close_spans(place);
        }
        self.spans.extend(marks.map(|(open, close)| Span { kind, open: Some(open), close }));
    }

    fn close_spans(&mut self, from: usize) {
        let written = self.spans.drain(from..).rev().filter(|span| span.open.is_none());
        self.out.extend(written.map(|span| span.close));
    }

    pub(super) fn open_list(&mut self, first_number: Option<u32>) {
        self.block(if self.lists.is_empty() { 2 } else { 1 });
        self.lists.push(first_number);
    }

    pub(super) fn close_list(&mut self) {
        self.lists.pop();
        self.bullet = None;
        self.block(if self.lists.is_empty() { 2 } else { 1 });
    }

    pub(super) fn item(&mut self) {
        self.block(1);
        self.bullet = (self.cells == 0).then(|| match self.lists.last_mut() {
            Some(Some(next)) => format!("{}. ", std::mem::replace(next, next.saturating_add(1))),
            _ => "- ".to_owned(),
        });
    }

    pub(super) fn quote(&mut self, opens: bool) {
        self.block(2);
        self.quotes = if opens { self.quotes + 1 } else { self.quotes.saturating_sub(1) };
    }

    pub(super) fn is_in_code_block(&self) -> bool {
        self.code.is_some()
    }

    /// A block that begins a line of code ends it too. One within a line, such as a tooltip's, does not.
    pub(super) fn code_line(&mut self, opens: bool) {
        if opens {
            self.text("");
        }
        let is_at_start = self.code.as_ref().is_none_or(|code| code.is_empty() || code.ends_with('\n'));
        if opens {
            self.code_lines.push(is_at_start);
        } else if self.code_lines.pop() == Some(true) {
            self.owes_code_line_end = !is_at_start;
        }
    }

    pub(super) fn code_block(&mut self, opens: bool) {
        (self.code_lines, self.owes_code_line_end) = Default::default();
        if opens {
            self.code.get_or_insert_default();
        } else if let Some(code) = self.code.take().filter(|code| !code.trim().is_empty()) {
            let longest = code.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
            let fence = "`".repeat(longest.max(2) + 1);
            // Code keeps its lines, so it ends a row that it stands in.
            self.end_row();
            self.block(2);
            self.begin();
            self.out.extend([&*fence, "\n", code.trim_start_matches('\n').trim_end(), "\n", &*fence]);
            self.gap(2);
        }
    }

    pub(super) fn table(&mut self, opens: bool) {
        self.end_row();
        self.block(2);
        self.tables = if opens { self.tables + 1 } else { self.tables.saturating_sub(1) };
        self.rows = 0;
        self.free_from.clear();
    }

    pub(super) fn row(&mut self, opens: bool) {
        self.end_row();
        self.row += usize::from(opens);
    }

    /// No cell spans into the next group.
    pub(super) fn end_row_group(&mut self) {
        self.end_row();
        self.free_from.clear();
    }

    /// The places that a cell spans are left empty, so that the others stay under their headings.
    pub(super) fn cell(&mut self, columns: usize, rows: usize) {
        if self.tables > 0 {
            self.skip_spanned();
            let [start, end] =
                [self.cells, self.cells.saturating_add(columns.max(1))].map(|at| at.min(WIDEST));
            self.free_from.resize(self.free_from.len().max(end), 0);
            self.free_from[start..end].fill(self.row.saturating_add(rows.max(1)));
            self.bar();
        }
        self.space = true;
    }

    fn skip_spanned(&mut self) {
        while self.free_from.get(self.cells).is_some_and(|row| *row > self.row) {
            self.bar();
        }
    }

    fn bar(&mut self) {
        self.close_spans(0);
        self.gap(1);
        self.begin();
        self.out.push('|');
        self.cells += 1;
    }

    pub(super) fn end_row(&mut self) {
        if self.cells > 0 {
            self.skip_spanned();
        }
        let cells = std::mem::take(&mut self.cells);
        if cells > 0 {
            self.close_spans(0);
            self.out.push_str(" |");
            self.rows += 1;
            self.gap(1);
            if self.rows == 1 {
                self.begin();
                self.out.extend(["| --- ".repeat(cells), "|".to_owned()]);
                self.gap(1);
            }
        }
    }
}
