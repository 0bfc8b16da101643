//! What becomes of each frame: a row of its message, a reply, an undecoded frame, or nothing.
//!
//! `binary_frames` and `text_frames` add to the [`Decoder`] what is particular to their encodings.

use std::ops::Range;

use novatab_catalog::Packing;
use novatab_simd::Records;
use novatab_wire::Dropped;

use super::clues::Clues;
use super::header::TextHeader;
use super::leftovers::Leftovers;
use super::rows::{MessageRows, Place, Rows};
use super::seam::Seam;
use super::shortcut::Shortcut;
use crate::column::ColumnBuilder;
use crate::own_tables;
use crate::plan::Plan;
use crate::schema::HeaderColumn;
use crate::tally::UndecodedKind;
use crate::text::lossless;

/// Why a frame of a message that the catalog lacks is undecoded.
pub(super) const NO_DEFINITION: &str = "no definition";
pub(super) const EMPTY_BODY: &str = "its body is empty";

/// Decodes the frames of one chunk, in order.
pub(super) struct Decoder<'p> {
    pub(super) plan: &'p Plan,
    pub(super) data: &'p [u8],
    pub(super) messages: Vec<Option<Box<MessageRows<'p>>>>,
    pub(super) shortcuts: Vec<Option<Box<Shortcut<'p>>>>,
    /// Within how many bytes the like frames start whose CRCs are tested in one pass.
    pub(super) checked_together: usize,
    pub(super) leftovers: Leftovers,
    pub(super) clues: Clues,
    /// The slots of the first names in text frames; comparing a few beats hashing.
    pub(super) names: Vec<(Vec<u8>, Option<usize>)>,
}

/// What is known of a frame apart from its body.
#[derive(Clone)]
pub(super) struct Envelope<'a> {
    pub(super) place: Place,
    /// The frame's own bytes, which for a wrapped command are not those that it accounts for.
    pub(super) bytes: Range<usize>,
    pub(super) header: Header<'a>,
    pub(super) encoding: &'static str,
    /// The message, if the catalog has it.
    pub(super) slot: Option<usize>,
    pub(super) id: Option<u16>,
    pub(super) name: Option<&'a [u8]>,
}

#[derive(Clone, Copy)]
pub(super) enum Header<'a> {
    Binary { is_long: bool, dropped: Dropped },
    Text(TextHeader<'a>),
    Talker(&'a [u8]),
    None,
}

impl<'p> Decoder<'p> {
    pub(super) fn new(plan: &'p Plan, data: &'p [u8]) -> Self {
        Self {
            plan,
            data,
            messages: plan.slots().iter().map(|_| None).collect(),
            shortcuts: plan.slots().iter().map(|_| None).collect(),
            checked_together: 1,
            leftovers: Leftovers::default(),
            clues: Clues::default(),
            names: Vec::new(),
        }
    }

    pub(super) fn gather_pending(&mut self) {
        for slot in 0..self.messages.len() {
            self.catch_up(slot);
            if let Some(message) = &mut self.messages[slot] {
                message.flushed(self.plan, self.data);
            }
        }
    }

    pub(super) fn finish(mut self) -> (Vec<(usize, Rows)>, Leftovers, Clues) {
        self.clues.settle_time();
        self.gather_pending();
        let finish = |(slot, message): (usize, Option<Box<MessageRows<'_>>>)| {
            Some((slot, message?.rows)).filter(|(_, rows)| !rows.offsets.is_empty())
        };
        let messages: Vec<_> = self.messages.into_iter().enumerate().filter_map(finish).collect();
        for (slot, rows) in &messages {
            if self.plan.message_plan(*slot).packing == Some(Packing::Rangecmp4) {
                self.clues.seams.push(Seam::new(*slot, &rows.sent(), &rows.tables[0].columns[0]));
            }
        }
        (messages, self.leftovers, self.clues)
    }

    #[inline(always)]
    pub(super) fn rows_of(&mut self, slot: usize) -> &mut MessageRows<'p> {
        let plan = self.plan;
        self.messages[slot].get_or_insert_with(|| MessageRows::new(plan.message_plan(slot)))
    }

    #[inline]
    pub(super) fn leave_out(&mut self, place: &Place) {
        self.leftovers.tally.bytes.filtered += place.extent.len() as u64;
    }

    /// The place of the message that a frame at `outer` wraps. Its bytes count once: with the
    /// wrapper if that got a row, else with the wrapped message.
    pub(super) fn wrapped_place(outer: &Place, offset: usize, wrapper_has_row: bool) -> Place {
        Place {
            offset,
            extent: if wrapper_has_row { offset..offset } else { outer.extent.clone() },
        }
    }

    /// Adds a row with the header's columns, and gives its index and the body's columns.
    #[inline]
    pub(super) fn add_row(
        &mut self,
        slot: usize,
        envelope: &Envelope<'_>,
    ) -> (usize, &mut [ColumnBuilder]) {
        let (plan, data) = (self.plan, self.data);
        let rows = self.rows_of(slot).flushed(plan, data);
        let row = rows.add(&envelope.place);
        let header = &mut rows.header;
        match &envelope.header {
            Header::Binary { is_long, dropped } => {
                header.put_binary(
                    row,
                    Records::new(data, &[envelope.bytes.start]),
                    *is_long,
                    *dropped,
                    &plan.header_labels,
                );
            }
            Header::Text(text) => header.put_text(row, text, &plan.header_labels),
            Header::Talker(talker) => {
                header.get(HeaderColumn::Talker).put_written(row, talker, None)
            }
            Header::None => {}
        }
        header.get(HeaderColumn::Encoding).put_written(row, envelope.encoding.as_bytes(), None);
        (row, &mut rows.tables[0].columns)
    }

    pub(super) fn identity<'a>(&self, envelope: &Envelope<'a>) -> (Option<u16>, Option<&'a [u8]>)
    where
        'p: 'a,
    {
        match envelope.slot.map(|slot| self.plan.message(slot)) {
            Some(message) => (message.id, Some(message.name.as_bytes())),
            None => {
                let known = || self.plan.catalog().name_of_id(envelope.id?).map(str::as_bytes);
                (envelope.id, envelope.name.or_else(known))
            }
        }
    }

    pub(super) fn add_response(
        &mut self,
        envelope: &Envelope<'_>,
        reply: Option<i32>,
        text: &[u8],
    ) {
        let slot = self.plan.responses_slot();
        if !self.plan.slots()[slot].is_selected {
            return self.leave_out(&envelope.place);
        }
        let (id, name) = self.identity(envelope);
        let (row, columns) = self.add_row(slot, envelope);
        own_tables::put_identity(columns, row, id, name);
        own_tables::put_response(columns, row, reply, text);
    }

    /// Adds a frame that lacks a definition or a layout.
    pub(super) fn add_undecoded(&mut self, envelope: &Envelope<'_>, reason: &str) {
        self.keep_bytes(envelope, reason, false);
    }

    /// Adds a frame that no definition could decode.
    pub(super) fn add_unreadable(&mut self, envelope: &Envelope<'_>, reason: &str) {
        self.keep_bytes(envelope, reason, true);
    }

    fn keep_bytes(&mut self, envelope: &Envelope<'_>, reason: &str, is_unreadable: bool) {
        let is_wrapped = envelope.place.extent != envelope.bytes;
        let (id, name) = self.identity(envelope);
        let name = name.map(|name| lossless(name).into_owned());
        // Options name a message without a definition by its ID, where that is known.
        let undefined = || id.or_else(|| self.plan.catalog().id_of_undefined(name.as_deref()?));
        let number = envelope.slot.is_none().then(undefined).flatten().map(|id| id.to_string());
        let key = number.or_else(|| name.clone()).unwrap_or_default();
        // The wrapper's row has the bytes of a command that the catalog lacks.
        if (is_wrapped && envelope.slot.is_none())
            || !self.plan.options().selection.keeps_undecoded(&key)
        {
            return self.leave_out(&envelope.place);
        }
        let frame = &self.data[envelope.bytes.clone()];
        let (row, columns) = self.add_row(self.plan.undecoded_slot(), envelope);
        own_tables::put_identity(columns, row, id, name.as_ref().map(String::as_bytes));
        own_tables::put_undecoded(columns, row, reason, frame);
        let is_undefined =
            reason == NO_DEFINITION || (reason == EMPTY_BODY && envelope.slot.is_none());
        let kind = UndecodedKind { is_undefined, name, id, is_unreadable };
        self.leftovers.tally.add_undecoded(kind, &envelope.bytes, reason);
    }
}
