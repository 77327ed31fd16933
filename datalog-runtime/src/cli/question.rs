//! A row given to `--explain`, checked against the program before any work is done.

use super::row;
use crate::io::catalog::{HasFiles, Prove};
use crate::io::format::same_name;
use crate::io::record::{Fields, Present};
use crate::{Proof, WhyNot};

pub(super) struct Question<P> {
    prove: Prove<P>,
    fields: Vec<String>,
}

impl<P: HasFiles> Question<P> {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (name, mut fields) = row::parse(text)?;
        let catalog = P::catalog();
        let exact = catalog.iter().find(|it| it.schema.name == name);
        let Some(entry) =
            exact.or_else(|| catalog.iter().find(|it| same_name(it.schema.name, name)))
        else {
            let names: Vec<_> = catalog.iter().map(|it| it.schema.name).collect();
            return Err(format!(
                "no input or output is called {name:?}; there are {}",
                names.join(", ")
            ));
        };
        let prove = entry.prove.ok_or("this program was built without `#[datalog(explain)]`")?;
        let (name, columns) = (entry.schema.name, entry.schema.columns);
        if fields.is_empty() && columns[0].type_name == "()" {
            fields.push(Present.to_string());
        }
        if fields.len() != columns.len() {
            let types: Vec<_> = columns.iter().map(|column| column.type_name).collect();
            return Err(format!("expected {name}({})", types.join(", ")));
        }
        for (column, field) in columns.iter().zip(&mut fields) {
            // Proofs print a `char` in apostrophes, but in a column of text they are text.
            if let Some(character) = row::character(field).filter(|_| !column.accepts(field)) {
                *field = character.to_string();
            }
        }
        match columns.iter().zip(&fields).find(|(column, field)| !column.accepts(field)) {
            Some((column, field)) => {
                Err(format!("{field:?} is not a valid `{}`", column.type_name))
            }
            None => Ok(Self { prove, fields }),
        }
    }

    pub fn answer(&self, program: &P) -> Result<Proof, WhyNot> {
        (self.prove)(program, &Fields(&|column| &self.fields[column]))
            .expect("every column accepted its field")
    }
}
