//! Where a file's data starts, and which of its fields belongs to which column.

use super::Target;
use super::split::Row;
use crate::io::error::{Remedy, shortened};
use crate::io::format::{Format, is_stock_heading, same_name};
use crate::io::{FileError, FileErrorKind};

/// How the rows of one file map to the relation.
pub(super) struct Layout {
    /// The last line that is a title, comment or header. Data follows it.
    pub preamble_end: u64,
    /// For each column, the index of its field.
    pub positions: Vec<usize>,
    /// The number of fields in a row.
    pub width: usize,
    pub header: Header,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Header {
    Absent,
    /// It has other names than the relation, so the fields are taken in order.
    Foreign,
    Named,
}

impl Layout {
    pub fn in_order(columns: usize, preamble_end: u64, header: Header) -> Self {
        Self { preamble_end, positions: (0..columns).collect(), width: columns, header }
    }

    /// Whether the row has the right number of fields. Empty ones may trail.
    #[inline]
    pub fn fits(&self, row: &Row) -> bool {
        row.len() == self.width || (row.len() > self.width && row.width() <= self.width)
    }
}

/// Examines the first rows of a file, as one delimiter splits them.
pub(super) struct Survey<'a> {
    pub target: Target<'a>,
    pub delimiter: u8,
}

impl Survey<'_> {
    pub fn layout(&self, mut rows: &[Row]) -> Result<Layout, FileError> {
        let mut preamble_end = 0;
        while let [first, rest @ ..] = rows
            && self.is_comment(first)?
        {
            (preamble_end, rows) = (first.line, rest);
        }
        let headless = Layout::in_order(self.arity(), preamble_end, Header::Absent);
        let Target { options, format, .. } = self.target;
        let starts_with_data = rows.first().is_none_or(|row| self.reads(&headless, row));
        match options.header {
            Some(false) => return Ok(headless),
            None if format == Format::Facts && starts_with_data => return Ok(headless),
            _ => {}
        }
        if let Some(layout) = self.named_header(rows)? {
            return Ok(layout);
        }
        let is_short_title =
            |row: &&Row| filled(row) < self.arity() && self.is_title(row) && !self.uses_a_name(row);
        let titles = rows.iter().take_while(is_short_title).count();
        match rows[titles..] {
            [ref row, ref below @ ..]
                if self.is_foreign_header(row, below.first(), &headless)? =>
            {
                Ok(Layout::in_order(self.arity(), row.line, Header::Foreign))
            }
            _ => Ok(headless),
        }
    }

    /// Whether the row is data under this layout.
    pub fn reads(&self, layout: &Layout, row: &Row) -> bool {
        let mut columns = self.target.schema.columns.iter().zip(&layout.positions);
        layout.fits(row)
            && columns.all(|(column, &index)| column.accepts(self.target.value(row, index)))
    }

    /// Says why a row is not data under this layout.
    #[cold]
    pub fn refusal(&self, layout: &Layout, row: &Row) -> FileError {
        let schema = self.target.schema;
        if !layout.fits(row) {
            let source = if layout.header == Header::Named { "the header" } else { schema.name };
            let found = if row.len() < layout.width { row.len() } else { row.width() };
            let plural = if layout.width == 1 { "" } else { "s" };
            let message =
                format!("{source} has {} column{plural}, but this row has {found}", layout.width);
            return self
                .about(row, FileErrorKind::BadRow, message)
                .at_field(found.min(layout.width));
        }
        for (column, &index) in schema.columns.iter().zip(&layout.positions) {
            let text = self.target.value(row, index);
            if !column.accepts(text) {
                let reason = (column.reason)(text.trim());
                let place = column
                    .name
                    .map_or(schema.name.to_owned(), |name| format!("{}.{name}", schema.name));
                let reason = reason.map(|reason| {
                    format!(" ({})", shortened(&reason, 200).replace(char::is_control, " "))
                });
                let message = format!(
                    "not a valid `{}` for {place}{}",
                    column.type_name,
                    reason.unwrap_or_default()
                );
                return FileError::new(FileErrorKind::BadRow, message)
                    .at_line(row.line)
                    .at_field(index)
                    .showing(text);
            }
        }
        self.about(row, FileErrorKind::BadRow, format!("not a row of {}", schema.name))
    }

    /// Judges a leading line such as `#word`. Those with a space after the `#` are gone already.
    fn is_comment(&self, row: &Row) -> Result<bool, FileError> {
        if !row.starts_with_hash() || self.target.options.comments == Some(false) {
            return Ok(false);
        }
        let columns = self.target.schema.columns.iter();
        // A spreadsheet pads a comment with empty fields, but in a `.facts` file they are text.
        let is_fact = self.target.format == Format::Facts
            && row.len() == self.arity()
            && columns.zip(row.texts()).all(|(column, text)| column.accepts(text));
        let could_be_data = is_fact || row.width() == self.arity() && self.some_column_accepts(row);
        if !could_be_data || self.target.format == Format::Facts {
            return Ok(!could_be_data);
        }
        let error = self.about(row, FileErrorKind::Ambiguous, "this could be a comment or a row");
        Err(error.remedy(Remedy::COMMENT).remedy(Remedy::NO_COMMENT))
    }

    /// Finds the row that names every column, below nothing but titles.
    fn named_header(&self, rows: &[Row]) -> Result<Option<Layout>, FileError> {
        for (index, row) in rows.iter().enumerate() {
            let columns = self.target.schema.columns.iter();
            let found: Option<Vec<_>> = columns
                .map(|column| {
                    Some(fields_named(row, column.name?)).filter(|found| !found.is_empty())
                })
                .collect();
            let Some(found) = found else { continue };
            if let Some(above) = rows[..index].iter().find(|above| !self.is_title(above)) {
                let message = format!(
                    "line {} looks like the header, but this row above it looks like data",
                    row.line
                );
                return Err(self
                    .about(above, FileErrorKind::Ambiguous, message)
                    .remedy(Remedy::SKIP)
                    .remedy(Remedy::NO_HEADER));
            }
            if let Some(&second) = found.iter().find_map(|fields| fields.get(1)) {
                let error =
                    FileError::new(FileErrorKind::Ambiguous, "the header has this name twice");
                return Err(error.at_line(row.line).at_field(second).showing(row.get(second)));
            }
            let positions = found.iter().map(|fields| fields[0]).collect();
            return Ok(Some(Layout {
                preamble_end: row.line,
                positions,
                width: row.width(),
                header: Header::Named,
            }));
        }
        Ok(None)
    }

    /// Whether the row is a header that does not use the relation's names for all columns.
    fn is_foreign_header(
        &self,
        row: &Row,
        below: Option<&Row>,
        headless: &Layout,
    ) -> Result<bool, FileError> {
        let columns = self.target.schema.columns;
        let names =
            || columns.iter().enumerate().filter_map(|(index, column)| Some((index, column.name?)));
        let lacking: Vec<_> = names()
            .map(|(_, name)| name)
            .filter(|name| fields_named(row, name).is_empty())
            .collect();
        let uses_a_name = self.uses_a_name(row);
        let in_order = row.width() == self.arity()
            && names()
                .all(|(index, name)| fields_named(row, name).iter().all(|&field| field == index));
        if uses_a_name && !in_order {
            let message =
                format!("this looks like a header, but has no column `{}`", lacking.join("`, `"));
            let error = self.about(row, FileErrorKind::Ambiguous, message);
            return Err(error.remedy(Remedy::SKIP).remedy(Remedy::NO_HEADER));
        }
        if self.target.options.header == Some(true) {
            return Ok(true);
        }
        let is_stock = in_order && row.texts().all(is_stock_heading);
        if self.reads(headless, row) {
            // Saving quotes a first row of stock headings, to show that it is data.
            if uses_a_name || (is_stock && !row.is_quoted(0)) {
                let error =
                    self.about(row, FileErrorKind::Ambiguous, "this could be a header or a row");
                return Err(error.remedy(Remedy::HEADER).remedy(Remedy::NO_HEADER));
            }
            return Ok(false);
        }
        if is_stock && runs_backwards(row) {
            let message = format!(
                "this header runs backwards, and {} has no fields of these names to match it by; to take the columns as they stand, say that it is a header",
                self.target.schema.name
            );
            return Err(self.about(row, FileErrorKind::Ambiguous, message).remedy(Remedy::HEADER));
        }
        // One word where a number belongs is a typo. A word in every column, above good data, is not.
        let only_words = self.arity() > 1
            && row.texts().all(is_heading_word)
            && !self.some_column_accepts(row)
            && below.is_some_and(|below| headless.fits(below) && self.some_column_accepts(below));
        Ok(is_stock || (in_order && only_words))
    }

    /// Whether a row above a header is prose and could not be meant as data.
    fn is_title(&self, row: &Row) -> bool {
        let has_words = row
            .texts()
            .find(|text| !text.is_empty())
            .is_some_and(|text| text.contains(char::is_alphabetic));
        has_words && (filled(row) < self.arity() || !self.some_column_accepts(row))
    }

    fn uses_a_name(&self, row: &Row) -> bool {
        self.target
            .schema
            .columns
            .iter()
            .filter_map(|column| column.name)
            .any(|name| !fields_named(row, name).is_empty())
    }

    fn some_column_accepts(&self, row: &Row) -> bool {
        self.target
            .schema
            .columns
            .iter()
            .zip(row.texts())
            .any(|(column, text)| column.accepts(text))
    }

    fn arity(&self) -> usize {
        self.target.schema.columns.len()
    }

    pub fn about(&self, row: &Row, kind: FileErrorKind, message: impl Into<String>) -> FileError {
        FileError::new(kind, message).at_line(row.line).showing(&row.joined(self.delimiter))
    }
}

fn filled(row: &Row) -> usize {
    row.texts().filter(|text| !text.is_empty()).count()
}

/// Whether the header has an edge's end before its start, so that taking it in order may turn every edge round.
fn runs_backwards(header: &Row) -> bool {
    let place = |words: &[&str]| {
        header.texts().position(|text| words.iter().any(|word| same_name(text, word)))
    };
    let (start, end) =
        (place(&["from", "source", "src"]), place(&["to", "target", "dst", "destination"]));
    start.zip(end).is_some_and(|(start, end)| end < start)
}

/// The fields that spell `name` exactly or, if there are none, loosely.
fn fields_named(row: &Row, name: &str) -> Vec<usize> {
    let matching = |same: fn(&str, &str) -> bool| -> Vec<usize> {
        row.texts()
            .enumerate()
            .filter(|(_, text)| same(text, name))
            .map(|(index, _)| index)
            .collect()
    };
    let exact = matching(|text, name| text == name);
    if exact.is_empty() { matching(same_name) } else { exact }
}

/// Whether the text could name a column, which the usual marks for a missing value cannot.
fn is_heading_word(text: &str) -> bool {
    const NO_VALUE: [&str; 9] =
        ["na", "n/a", "nan", "null", "none", "nil", "inf", "infinity", "unknown"];
    text.starts_with(char::is_alphabetic)
        && !NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(text))
}
