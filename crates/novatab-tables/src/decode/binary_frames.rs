//! Binary frames.

use novatab_catalog::{Kind, Record};
use novatab_wire::{BinaryFrame, Dropped, LONG_HEADER_LENGTH};

use super::binary_body;
use super::clues::Stamp;
use super::decoder::{Decoder, EMPTY_BODY, Envelope, Header, NO_DEFINITION};
use super::header::encoding_label;
use super::rows::{Form, Place};
use super::shortcut::{Shortcut, imu_in};
use crate::text::until_nul;

impl Decoder<'_> {
    /// Adds any frame.
    #[inline(never)]
    pub(super) fn add_binary(&mut self, frame: BinaryFrame<'_>, place: Place) {
        let plan = self.plan;
        let slot = plan.catalog().index_of_id(frame.id());
        let Some(stamp) = Stamp::of_binary(frame).filter(|_| !frame.is_response()) else {
            return self.add_other_binary(frame, place, slot);
        };
        self.clues.note_header(place.offset, stamp);
        let record = slot
            .filter(|&slot| plan.message(slot).kind != Kind::Nmea)
            .and_then(|slot| binary_body::fitting(&plan.message(slot).body.layouts, frame));
        let Some((slot, record)) = slot.zip(record) else {
            return self.add_other_binary(frame, place, slot);
        };
        self.catch_up(slot);
        let (data, about) = (self.data, &plan.slots()[slot]);
        let imu_field = binary_body::imu_field(record, frame.body());
        self.clues.note_imu(slot, place.offset, imu_in(frame, imu_field));
        if about.needs_period {
            self.clues.note_beat(slot, place.offset, stamp);
        }
        let has_row = about.is_selected;
        if has_row {
            self.rows_of(slot).add_binary(plan, data, &place, Form::of(frame, record));
        }
        if plan.message(slot).body.layouts.iter().all(|it| it.record.fixed_size.is_some())
            && let Some(&head) = data[place.offset..].first_chunk()
            && let Some(shortcut) = Shortcut::new(head, slot, frame, record, imu_field)
        {
            self.set_shortcut(slot, shortcut);
        }
        if !self.add_wrapped_binary(frame, &place, record, has_row) && !has_row {
            self.leave_out(&place);
        }
    }

    /// Adds the message that `frame` wraps, if it wraps one and is not wrapped itself.
    #[inline(never)]
    fn add_wrapped_binary(
        &mut self,
        frame: BinaryFrame<'_>,
        place: &Place,
        record: &Record,
        has_row: bool,
    ) -> bool {
        let is_outermost = place.extent == (place.offset..place.offset + frame.bytes().len());
        if is_outermost
            && record.wraps_a_frame()
            // The wrapper's CRC covers it. Its own is inverted, to keep parsers from taking it.
            && let Some(wrapped) = BinaryFrame::new(frame.body())
        {
            let offset = place.offset + frame.header_length();
            self.add_binary(wrapped, Self::wrapped_place(place, offset, has_row));
            return true;
        }
        false
    }

    /// Adds a reply, or a frame that cannot be decoded.
    #[cold]
    fn add_other_binary(&mut self, frame: BinaryFrame<'_>, place: Place, slot: Option<usize>) {
        let (has_header, dropped) = (frame.week_and_millis().is_some(), Dropped::of(frame));
        let envelope = Envelope {
            bytes: place.offset..place.offset + frame.bytes().len(),
            place,
            header: if has_header {
                Header::Binary { is_long: frame.is_long(), dropped: dropped.unwrap_or_default() }
            } else {
                Header::None
            },
            encoding: encoding_label(dropped),
            slot,
            id: Some(frame.id()),
            name: None,
        };
        let message = slot.map(|slot| self.plan.message(slot));
        let reason = match (message, frame.body().split_first_chunk()) {
            _ if !has_header => {
                let length = frame.header_length();
                let reason = format!("header has {length} bytes, needs {LONG_HEADER_LENGTH}");
                return self.add_unreadable(&envelope, &reason);
            }
            (_, Some((reply, text))) if frame.is_response() => {
                let reply = Some(i32::from_le_bytes(*reply));
                return self.add_response(&envelope, reply, until_nul(text));
            }
            _ if frame.body().is_empty() => return self.add_unreadable(&envelope, EMPTY_BODY),
            _ if frame.is_response() => {
                return self.add_unreadable(&envelope, "a reply needs 4 bytes");
            }
            (Some(message), _) if message.kind != Kind::Nmea => {
                binary_body::misfit(&message.body.layouts, frame.body().len())
            }
            _ => NO_DEFINITION.into(),
        };
        self.add_undecoded(&envelope, &reason);
    }
}
