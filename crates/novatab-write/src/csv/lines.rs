//! The lines of a batch, put together from the text of its cells.

use std::io;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch};
use novatab_simd::{is_one_value, with_widest_vectors};

use super::block::Block;
use super::cells::{Column, Quoter};
use super::floats::BLOCK;

/// Appends the lines of `batch` to `text`, which `write_early` may empty now and then.
pub fn put_lines(
    batch: &RecordBatch,
    verbatim: bool,
    text: &mut Vec<u8>,
    write_early: impl Fn(&mut Vec<u8>) -> io::Result<()>,
) -> io::Result<()> {
    let (quoter, rows) = (Quoter::new(verbatim), batch.num_rows());
    if rows == 0 {
        return Ok(());
    }
    let (mut columns, mut block) = (columns_of(batch, &quoter), Block::default());
    for first in (0..rows).step_by(BLOCK) {
        let rows = first..rows.min(first + BLOCK);
        with_widest_vectors(
            #[inline(always)]
            || fill(&mut block, &mut columns, rows, &quoter),
        );
        for line in block.lines() {
            text.extend_from_slice(line);
            text.push(b'\n');
        }
        write_early(text)?;
    }
    Ok(())
}

#[inline(always)]
fn fill(block: &mut Block, columns: &mut [Column<'_>], rows: Range<usize>, quoter: &Quoter) {
    block.start(rows.len(), columns.iter().map(|column| column.widest(rows.clone()) + 1).sum());
    for column in columns {
        column.fill(rows.clone(), block, quoter);
    }
}

/// Half of a table's columns never change within a batch. Their text is made once, and neighbours
/// among them become one.
fn columns_of<'a>(batch: &'a RecordBatch, quoter: &'a Quoter) -> Vec<Column<'a>> {
    let (mut columns, mut block) = (Vec::new(), Block::default());
    for run in batch
        .columns()
        .iter()
        .map(|it| (it, is_constant(it)))
        .collect::<Vec<_>>()
        .chunk_by(|a, b| a.1 == b.1)
    {
        let mut own: Vec<_> = run.iter().map(|(array, _)| Column::new(array, quoter)).collect();
        if run[0].1 {
            fill(&mut block, &mut own, 0..1, quoter);
            own = block.lines().map(Column::fixed).collect();
        }
        columns.extend(own);
    }
    columns
}

fn is_constant(array: &ArrayRef) -> bool {
    if array.null_count() > 0 {
        return array.null_count() == array.len();
    } else if let Some(labels) = array.as_any_dictionary_opt() {
        return labels.values().len() == 1;
    } else if let Some(flags) = array.as_boolean_opt() {
        return flags.true_count() % flags.len() == 0;
    }
    array.data_type().primitive_width().is_some_and(|width| {
        let data = array.to_data();
        is_one_value(&data.buffers()[0][data.offset() * width..][..array.len() * width], width)
    })
}
