//! Text frames of every kind. Each is brought into ASCII syntax, which one reader decodes.

use std::ops::Range;

use novatab_catalog::{Kind, Layout, Record, Wire};
use novatab_wire::{
    Fields, FrameKind, GapKind, Quoting, Sentence, TextMessage, Tss1, abbreviated_as_ascii,
    abbreviated_body_start, after_mark, reply_id,
};

use super::binary_body::{candidates, is_named_by};
use super::clues::Stamp;
use super::decoder::{Decoder, EMPTY_BODY, Envelope, Header, NO_DEFINITION};
use super::header::TextHeader;
use super::text_body::{self, Misfit};
use crate::text::unquoted;

const ABBREVIATED: &str = "abbreviated";
const MAX_REMEMBERED_NAMES: usize = 16;

impl Decoder<'_> {
    pub(super) fn add_text_frame(&mut self, range: Range<usize>, kind: FrameKind) {
        let bytes = &self.data[range.clone()];
        let mut envelope = Envelope {
            place: range.clone().into(),
            bytes: range,
            header: Header::None,
            encoding: "ascii",
            slot: None,
            id: None,
            name: None,
        };
        let mut content = Vec::new();
        match kind {
            FrameKind::Ascii(Quoting::Plain) | FrameKind::Binary => {
                self.add_message(&mut envelope, TextMessage::from_frame(bytes), true);
            }
            FrameKind::Ascii(quoting) => {
                quoting.undo(bytes, &mut content);
                self.add_message(&mut envelope, TextMessage::from_frame(&content), true);
            }
            FrameKind::Abbreviated { closed } => {
                abbreviated_as_ascii(bytes, &mut content);
                envelope.encoding = ABBREVIATED;
                self.add_message(&mut envelope, TextMessage::from_content(&content), closed);
            }
            FrameKind::Reply => {
                envelope.encoding = ABBREVIATED;
                let reply = after_mark(bytes).unwrap_or(bytes);
                self.add_response(&envelope, reply_id(reply), reply);
            }
            FrameKind::Nmea => {
                if let Some(sentence) = Sentence::new(bytes) {
                    self.add_sentence(Envelope { encoding: "nmea", ..envelope }, sentence);
                }
            }
            FrameKind::Tss1 => {
                if let Some(line) = Tss1::new(bytes) {
                    let Tss1 { horizontal_accel, vertical_accel, heave, status, roll, pitch } =
                        line;
                    let body = format!(
                        "{horizontal_accel},{vertical_accel},{heave},{status},{roll},{pitch}"
                    );
                    let sentence = Sentence { address: b"TSS1", body: body.as_bytes() };
                    self.add_sentence(Envelope { encoding: "tss1", ..envelope }, sentence);
                }
            }
        }
    }

    #[inline]
    fn slot_of_name(&mut self, name: &[u8]) -> Option<usize> {
        if let Some(&(_, slot)) = self.names.iter().find(|(known, _)| known == name) {
            return slot;
        }
        let slot = self.plan.catalog().index_of_name(name);
        if self.names.len() < MAX_REMEMBERED_NAMES {
            self.names.push((name.to_vec(), slot));
        }
        slot
    }

    fn add_sentence<'a>(&mut self, mut envelope: Envelope<'a>, sentence: Sentence<'a>) {
        envelope.name = Some(sentence.address);
        let mut slot = self.slot_of_name(sentence.address);
        if let Some((talker, [a, b, c])) = sentence.talker_and_type() {
            envelope.header = Header::Talker(talker);
            slot = slot.or_else(|| self.slot_of_name(&[b'G', b'P', a, b, c]));
        }
        envelope.slot = slot.filter(|&slot| self.plan.message(slot).kind == Kind::Nmea);
        let Some(slot) = envelope.slot else { return self.add_undecoded(&envelope, NO_DEFINITION) };
        self.clues.note_sentence(envelope.place.offset, self.plan.message(slot), sentence.body);
        if self.plan.slots()[slot].is_selected {
            self.add_body(&envelope, slot, sentence.body, true);
        } else {
            self.leave_unread(&envelope, slot, sentence.body, true);
        }
    }

    /// Adds an ASCII or abbreviated frame. One that is not `closed` may end in mid-field.
    #[inline]
    fn add_message<'a>(
        &mut self,
        envelope: &mut Envelope<'a>,
        text: Option<TextMessage<'a>>,
        closed: bool,
    ) {
        let Some(text) = text else { return self.add_unreadable(envelope, "it has no header") };
        let (name, source) = text.name_and_source();
        let mut fields = Fields::new(text.header);
        let header = TextHeader::read(&mut fields, source).filter(|_| fields.rest().is_none());
        let is_response = self.identify(envelope, name);
        let Some(header) = header else {
            // Unicore's headers name the time system where NovAtel's have a sequence number.
            let reason = match Fields::new(text.header).nth(1) {
                Some(b"GPS" | b"BDS") => {
                    "it is in Unicore's own ASCII protocol; use Unicore's tools for it"
                }
                _ => "its header is not NovAtel's",
            };
            return self.add_unreadable(envelope, reason);
        };
        envelope.header = Header::Text(header);
        if header.long.is_some_and(|long| long.words.is_none()) {
            self.leftovers.tally.decimal_headers += 1;
        }
        if is_response {
            let reply = unquoted(text.body.trim_ascii());
            return self.add_response(envelope, reply_id(reply), reply);
        }
        self.add_log(envelope, &header, text.body, closed);
    }

    /// Looks up the name of a frame, and says whether it is a reply.
    #[inline]
    fn identify<'a>(&mut self, envelope: &mut Envelope<'a>, written: &'a [u8]) -> bool {
        let (name, is_response) = match written.split_last() {
            Some((letter @ (b'A' | b'R'), name)) if envelope.encoding != ABBREVIATED => {
                (name, *letter == b'R')
            }
            _ => (written, false),
        };
        envelope.name = Some(name);
        envelope.slot =
            self.slot_of_name(name).filter(|&slot| self.plan.message(slot).kind != Kind::Nmea);
        is_response
    }

    #[inline]
    fn add_log(
        &mut self,
        envelope: &Envelope<'_>,
        header: &TextHeader<'_>,
        body: &[u8],
        closed: bool,
    ) {
        let (plan, offset, stamp) = (self.plan, envelope.place.offset, Stamp::of_text(header));
        self.clues.note_header(offset, stamp);
        let Some(slot) = envelope.slot else {
            return match closed {
                true if body.is_empty() => self.add_unreadable(envelope, EMPTY_BODY),
                true => self.add_undecoded(envelope, NO_DEFINITION),
                false => self.add_cut_short(envelope),
            };
        };
        self.catch_up(slot);
        let (message, about) = (plan.message(slot), &plan.slots()[slot]);
        if about.names_imu && closed {
            self.clues.note_text_imu(slot, offset, message, body);
        }
        if about.needs_period {
            self.clues.note_beat(slot, offset, stamp);
        }
        if message.body.layouts[0].record.wraps_a_frame() {
            self.add_wrapper(envelope, slot, body, closed);
        } else if about.is_selected {
            self.add_body(envelope, slot, body, closed);
        } else {
            self.leave_unread(envelope, slot, body, closed);
        }
    }

    /// Leaves out a frame that is not selected. `--only undecoded` and `--columns` need to know
    /// if it fits.
    #[inline]
    fn leave_unread(&mut self, envelope: &Envelope<'_>, slot: usize, body: &[u8], closed: bool) {
        let (plan, slots) = (self.plan, self.plan.slots());
        let names_undecoded =
            slots[plan.undecoded_slot()].is_selected && !plan.options().selection.only.is_empty();
        if !names_undecoded && !slots[slot].has_no_columns {
            return self.leave_out(&envelope.place);
        }
        match self.read_body(envelope, slot, body, closed) {
            Ok(row) => {
                let message = self.rows_of(slot);
                message.rows.roll_back(row, message.plan);
                self.leave_out(&envelope.place);
            }
            Err(misfit) => self.add_misfit(envelope, slot, body, misfit),
        }
    }

    #[inline]
    fn add_body(&mut self, envelope: &Envelope<'_>, slot: usize, body: &[u8], closed: bool) {
        match self.read_body(envelope, slot, body, closed) {
            Ok(_) => drop(self.add_row(slot, envelope)),
            Err(misfit) => self.add_misfit(envelope, slot, body, misfit),
        }
    }

    /// Puts the body's fields in the next row, by the first layout that fits, and gives that row.
    #[inline]
    fn read_body(
        &mut self,
        envelope: &Envelope<'_>,
        slot: usize,
        body: &[u8],
        closed: bool,
    ) -> Result<usize, Option<Misfit>> {
        let (plan, data) = (self.plan, self.data);
        let crc = match envelope.header {
            Header::Text(header) => {
                header.long.and_then(|long| long.words).map(|words| words.definition_crc)
            }
            _ => None,
        };
        let message = plan.message(slot);
        let layouts = &message.body.layouts;
        // With no checksum, a log that lost its end must not pass for an older, shorter layout.
        let is_abbreviated = envelope.encoding == ABBREVIATED;
        let only_named = is_abbreviated && layouts.iter().any(|l| is_named_by(l, crc));
        let is_allowed = |layout: &&Layout| !only_named || is_named_by(layout, crc);
        let is_longest = |layout: &Layout| {
            only_named
                || layouts.iter().all(|l| l.record.fields.len() <= layout.record.fields.len())
        };

        let message_rows = self.rows_of(slot);
        let message_plan = message_rows.plan;
        let rows = message_rows.flushed(plan, data);
        let (row, is_nmea) = (rows.offsets.len(), message.kind == Kind::Nmea);
        let (signals, mut first_misfit) = (plan.catalog().signals(), None);
        for layout in candidates(layouts, crc).filter(is_allowed) {
            let (fields, tables) = (Fields::new(body), &mut rows.tables);
            let mut reader =
                text_body::Reader { fields, tables, is_nmea, signals, met_other_unit: false };
            let (result, met_other_unit) =
                (reader.read_body(&layout.record, row), reader.met_other_unit);
            let is_whole =
                || is_longest(layout) && text_body::ends_provably_whole(&layout.record, body);
            let misfit = match result {
                Ok(()) if is_abbreviated && ends_in_cut_label(&layout.record, body) => {
                    Misfit::TooFewFields
                }
                Ok(()) if closed || is_whole() => {
                    if met_other_unit {
                        *self.leftovers.tally.other_units.entry(slot).or_default() += 1;
                    }
                    return Ok(row);
                }
                Err(misfit) if closed => misfit,
                _ => Misfit::TooFewFields,
            };
            first_misfit.get_or_insert(misfit);
            rows.roll_back(row, message_plan);
        }
        Err(first_misfit)
    }

    #[cold]
    fn add_misfit(
        &mut self,
        envelope: &Envelope<'_>,
        slot: usize,
        body: &[u8],
        misfit: Option<Misfit>,
    ) {
        let count = Fields::new(body).count();
        let reason = match misfit {
            Some(Misfit::TooFewFields) if envelope.encoding == ABBREVIATED => {
                return self.add_cut_short(envelope);
            }
            _ if count == 0 => return self.add_unreadable(envelope, EMPTY_BODY),
            Some(Misfit::TooFewFields | Misfit::TooManyFields) => {
                format!("body has {count} fields, which fits no layout")
            }
            Some(Misfit::Unreadable { table, column }) => {
                let name = &self.plan.message(slot).body.tables[table].columns[column].name;
                format!("body has {count} fields, and the one for {name} cannot be read")
            }
            None => "its definition CRC does not say which of several layouts it has".into(),
        };
        self.add_undecoded(envelope, &reason);
    }

    /// An abbreviated log that lacks its end is damage, not a frame.
    fn add_cut_short(&mut self, envelope: &Envelope<'_>) {
        if !envelope.place.extent.is_empty() {
            self.leftovers.tally.frames -= 1;
            self.leftovers.unparsed.push((envelope.place.extent.clone(), GapKind::Truncated));
        }
    }

    /// Adds an RXCONFIG and the command in it.
    #[cold]
    fn add_wrapper(&mut self, outer: &Envelope<'_>, slot: usize, body: &[u8], closed: bool) {
        let frame = &self.data[outer.bytes.clone()];
        let is_abbreviated = outer.encoding == ABBREVIATED;
        let is_outermost = outer.place.extent == outer.bytes;
        let extent = match is_abbreviated {
            true => abbreviated_body_start(frame).map(|start| start..frame.len()),
            false => {
                memchr::memchr(b';', frame).zip(memchr::memrchr(b'*', frame)).map(|(a, b)| a + 1..b)
            }
        };
        let parts =
            extent.zip(split_wrapped(body, is_abbreviated)).filter(|_| is_outermost && closed);
        let Some((extent, (name, header, wrapped_body))) = parts else {
            return self.add_misfit(outer, slot, body, Some(Misfit::TooFewFields));
        };
        let has_row = self.plan.slots()[slot].is_selected;
        let bytes = outer.bytes.start + extent.start..outer.bytes.start + extent.end;
        let place = Self::wrapped_place(&outer.place, bytes.start, has_row);
        let mut wrapped = Envelope { place, bytes, header: Header::Text(header), ..outer.clone() };
        self.identify(&mut wrapped, name);
        if has_row {
            let (id, name) = self.identity(&wrapped);
            let targets = &self.plan.message(slot).body.layouts[0].record.fields[0].columns;
            let (row, columns) = self.add_row(slot, outer);
            columns[targets[0]].put_written(row, name.unwrap_or_default(), None);
            if let Some(id) = id {
                columns[targets[1]].put_integer(row, id.into());
            }
            columns[targets[2]].put_bytes(row, &frame[extent]);
        }
        self.add_log(&wrapped, &header, wrapped_body, closed);
    }
}

/// Whether a `body` that fits `record` stops in the middle of its last label, as when a logger is
/// interrupted and starts a new line.
fn ends_in_cut_label(record: &Record, body: &[u8]) -> bool {
    match record.fields.last().map(|field| &field.wire) {
        Some(Wire::Block(element)) => ends_in_cut_label(element, body),
        Some(Wire::Enum(_, labels)) => {
            labels.is_cut_label(body.rsplit(|&byte| byte == b',').next().unwrap_or_default())
        }
        _ => false,
    }
}

/// The name, header and body of the message that is the body of an RXCONFIG.
pub(crate) fn split_wrapped(
    body: &[u8],
    is_abbreviated: bool,
) -> Option<(&[u8], TextHeader<'_>, &[u8])> {
    let text = if is_abbreviated {
        TextMessage::from_content(body)
    } else {
        TextMessage::from_frame(body)
    }?;
    let (name, source) = text.name_and_source();
    if is_abbreviated {
        // Nothing marks where its header ends.
        let mut fields = Fields::new(&body[text.name.len() + 1..]);
        let header = TextHeader::read(&mut fields, source)?;
        return Some((name, header, fields.rest().unwrap_or_default()));
    }
    Some((name, TextHeader::read(&mut Fields::new(text.header), source)?, text.body))
}
