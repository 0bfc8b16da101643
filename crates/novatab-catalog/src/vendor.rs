//! The vendor's `database.json`, read into our declarations.

use crate::declaration::FileDeclaration;
use crate::error::Fault;

pub(crate) fn import(_text: &str) -> Result<FileDeclaration, Fault> {
    Err(Fault::at(&(0..0), "JSON definitions cannot be read yet"))
}
