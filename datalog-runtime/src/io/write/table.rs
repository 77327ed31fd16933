//! Rows as text, in an order that depends on nothing but that text.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt::{Display, Write};

use crate::io::format::numeral;
use crate::io::record::{Record, Schema};

const FIRST_TEXT_RANK: i64 = 1 << 62;

/// The rows of one relation, ready to be sorted and written.
pub(crate) struct Table {
    pub(crate) schema: Schema,
    /// Row after row.
    cells: Vec<Cell>,
    text: String,
    /// Text number `n` is `text[bounds[n]..bounds[n + 1]]`.
    bounds: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Cell {
    /// Text that this integer prints as. Most cells are, and they compare quickly.
    Integer(i64),
    /// Any other numeral, by the number of its text.
    Numeral(usize),
    Text(usize),
}

impl Table {
    /// Prints every field of `rows`.
    pub fn of<P, R: Record<P>>(rows: impl Iterator<Item = R>) -> Self {
        let mut table =
            Self { schema: R::SCHEMA, cells: Vec::new(), text: String::new(), bounds: vec![0] };
        rows.for_each(|row| row.show_fields(&mut |field| table.push(field)));
        table
    }

    fn push(&mut self, field: &dyn Display) {
        let start = self.text.len();
        write!(self.text, "{field}").expect("a column's `Display` returned an error");
        let text = &self.text[start..];
        let is_plain = text == "0" || !(text.starts_with(['0', '+']) || text.starts_with("-0"));
        if let (true, Ok(integer)) = (is_plain, text.parse()) {
            self.text.truncate(start);
            return self.cells.push(Cell::Integer(integer));
        }
        let number = self.bounds.len() - 1;
        self.cells.push(if numeral(text).is_some() {
            Cell::Numeral(number)
        } else {
            Cell::Text(number)
        });
        self.bounds.push(self.text.len());
    }

    /// The rows by first column, then second, and so on. Numbers go by value and before text.
    pub(super) fn sorted_rows(&self) -> impl Iterator<Item = &[Cell]> {
        let rows = self.cells.chunks_exact(self.schema.columns.len());
        let mut rows: Vec<_> = rows.map(|row| (self.rough_rank(row[0]), row)).collect();
        // Sorting by a key held in place spares most comparisons their cache misses.
        rows.sort_unstable_by_key(|&(rank, _)| rank);
        for ties in rows.chunk_by_mut(|a, b| a.0 == b.0) {
            ties.sort_unstable_by(|(_, a), (_, b)| {
                let mut orders = a.iter().zip(*b).map(|(&a, &b)| self.compare(a, b));
                orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
            });
        }
        rows.into_iter().map(|(_, row)| row)
    }

    /// A key that never contradicts `compare`, though different cells may share it.
    fn rough_rank(&self, cell: Cell) -> i64 {
        let Cell::Text(number) = cell else {
            return (self.magnitude(cell).0 as i64).min(FIRST_TEXT_RANK - 1);
        };
        let mut start = [0; 8];
        start[1..].iter_mut().zip(self.text(number).bytes()).for_each(|(slot, byte)| *slot = byte);
        FIRST_TEXT_RANK + i64::from_be_bytes(start)
    }

    pub(super) fn text(&self, number: usize) -> &str {
        &self.text[self.bounds[number]..self.bounds[number + 1]]
    }

    pub(super) fn print(&self, cell: Cell) -> Cow<'_, str> {
        match cell {
            Cell::Integer(value) => value.to_string().into(),
            Cell::Numeral(number) | Cell::Text(number) => self.text(number).into(),
        }
    }

    #[inline]
    fn compare(&self, a: Cell, b: Cell) -> Ordering {
        match (a, b) {
            (Cell::Integer(a), Cell::Integer(b)) => a.cmp(&b),
            (Cell::Text(a), Cell::Text(b)) => self.text(a).cmp(self.text(b)),
            (Cell::Text(_), _) => Ordering::Greater,
            (_, Cell::Text(_)) => Ordering::Less,
            _ => {
                let ((a, a_ties), (b, b_ties)) = (self.magnitude(a), self.magnitude(b));
                a.total_cmp(&b).then(a_ties.cmp(&b_ties))
            }
        }
    }

    /// A number's nearest `f64`, and what orders the numbers that share it.
    fn magnitude(&self, cell: Cell) -> (f64, (Option<u128>, Option<i128>, &str)) {
        match cell {
            Cell::Integer(value) => (value as f64, (value.try_into().ok(), Some(value.into()), "")),
            Cell::Numeral(number) | Cell::Text(number) => {
                let text = self.text(number);
                (numeral(text).unwrap_or(f64::NAN), (text.parse().ok(), text.parse().ok(), text))
            }
        }
    }
}
