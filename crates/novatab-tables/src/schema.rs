//! The columns of each table, their order, and where each comes from.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_schema::{Field, Schema, SchemaRef};
use novatab_catalog::ColumnType::{Float64, Int32, Int64, Label, Timestamp};
use novatab_catalog::{Catalog, Column, ColumnType, Kind, Message, Role, Shape, Timing};

use crate::flags::{self, FlagColumn};
use crate::header::HeaderColumn;
use crate::plan::{MessagePlan, TablePlan};
use crate::raw_imu::{self, RawImuColumn};
use crate::{Options, UNPARSED, arrays, corrected_imu, own_tables};

/// The version of the tables' and the manifest's format.
pub const FORMAT_VERSION: u32 = 1;

/// One output table. It depends on the message and the options, never on the data.
#[derive(Debug)]
pub struct Table {
    /// Such as `RANGE`, `RANGE_obs` or `unparsed`.
    pub name: String,
    /// The message whose table it is: the same as `name`, except for a child table.
    pub message: String,
    /// One line about it.
    pub doc: String,
    /// Whether its message comes at a rate.
    pub timing: Timing,
    /// Its columns, with descriptions, labels and flags.
    pub columns: Vec<Column>,
    /// The same for Arrow.
    pub schema: SchemaRef,
}

impl Table {
    fn new(name: String, message: &str, doc: &str, timing: Timing, columns: Vec<Column>) -> Self {
        let field = |column: &Column| {
            let unit = column.unit.clone().map(|unit| ("unit".to_owned(), unit));
            let metadata = unit.into_iter().chain([("description".into(), column.doc.clone())]);
            Field::new(&column.name, arrays::data_type(column.column_type), true)
                .with_metadata(metadata.collect::<HashMap<_, _>>())
        };
        let version =
            HashMap::from([("novatab_format_version".into(), FORMAT_VERSION.to_string())]);
        let fields: Vec<_> = columns.iter().map(field).collect();
        let schema = Arc::new(Schema::new_with_metadata(fields, version));
        Self { name, message: message.into(), doc: doc.into(), timing, columns, schema }
    }

    /// Whether it has one row per message of the catalog, rather than per element or leftover.
    pub fn is_message(&self) -> bool {
        self.name == self.message && self.name.starts_with(char::is_uppercase)
    }
}

/// Where a column's values come from. Numbers are indices of the table's body columns.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    Offset,
    TimeUtc,
    Week,
    Seconds,
    Item,
    ParentItem,
    Field(usize),
    Header(HeaderColumn),
    Antenna,
    Recording,
    EllipsoidHeight { sent: Option<usize>, sea_level: usize, undulation: usize },
    SatelliteSystem { status: usize },
    Signal { status: usize },
    GlonassSlot { status: usize, prn: usize },
    GlonassChannel { status: usize, frequency: usize },
    RawImu(RawImuColumn),
    CorrectedRate { increment: usize },
    Flag(Box<Source>, FlagColumn),
}

impl Source {
    /// Marks the gathered columns that it reads.
    fn mark_inputs(&self, fields: &mut [bool], header: &mut [bool]) {
        let mut mark = |inputs: &[usize]| inputs.iter().for_each(|&input| fields[input] = true);
        match *self {
            Self::Field(input)
            | Self::SatelliteSystem { status: input }
            | Self::Signal { status: input }
            | Self::CorrectedRate { increment: input }
            | Self::RawImu(RawImuColumn::Si { count: input, .. }) => mark(&[input]),
            Self::EllipsoidHeight { sent, sea_level, undulation } => {
                mark(&[sent.unwrap_or(sea_level), sea_level, undulation]);
            }
            Self::GlonassSlot { status, prn: other }
            | Self::GlonassChannel { status, frequency: other } => mark(&[status, other]),
            Self::Header(column) => header[column as usize] = true,
            Self::Antenna => header[HeaderColumn::Source as usize] = true,
            Self::Flag(ref word, _) => word.mark_inputs(fields, header),
            _ => {}
        }
    }
}

pub(crate) type Columns = Vec<(Column, Source)>;

pub(crate) fn derived(name: &str, of: ColumnType, doc: &str, source: Source) -> (Column, Source) {
    (Column::new(name, of, doc), source)
}

fn recording_column(options: &Options) -> Option<(Column, Source)> {
    let doc = "The input's path below the folder that was given.";
    options.recording.as_ref().map(|_| derived("recording", Label, doc, Source::Recording))
}

pub(crate) fn unparsed(options: &Options) -> Table {
    let mut columns = own_tables::unparsed_columns();
    columns.extend(recording_column(options).map(|(column, _)| column));
    Table::new(UNPARSED.into(), UNPARSED, own_tables::UNPARSED_DOC, Timing::Event, columns)
}

pub(crate) fn message_plan(message: &Message, catalog: &Catalog, options: &Options) -> MessagePlan {
    let has_own_time = message.body.tables[0].position("gps_week").is_some();
    let mut wanted_header = HeaderColumn::ALL.map(|column| match column {
        HeaderColumn::TimeStatus => true,
        HeaderColumn::Week | HeaderColumn::Seconds => {
            !has_own_time || message.body.layouts.len() > 1
        }
        _ => false,
    });
    let mut table_plan = |shape: &Shape| {
        let name = format!("{}{}", message.name, shape.suffix);
        let mut columns = all_columns(message, shape, catalog, options);
        columns
            .retain(|(column, _)| options.columns.is_none_or(|keeps| keeps(&name, &column.name)));
        let is_always_read = |column: &Column| {
            let name = column.name.as_str();
            matches!(name, "gps_week" | "gps_seconds" | "sample_count")
                || raw_imu::INPUTS.contains(&name)
        };
        let mut wanted_fields: Vec<_> = shape.columns.iter().map(is_always_read).collect();
        for (_, source) in &columns {
            source.mark_inputs(&mut wanted_fields, &mut wanted_header);
        }
        let (columns, sources) = columns.into_iter().unzip();
        let doc = if shape.parent.is_some() { &shape.doc } else { &message.doc };
        let table = Arc::new(Table::new(name, &message.name, doc, message.timing, columns));
        TablePlan { table, sources, wanted_fields, usual_rows: 0.into() }
    };
    let tables = message.body.tables.iter().map(&mut table_plan).collect();
    MessagePlan { body: message.body.clone(), wanted_header, tables }
}

fn all_columns(message: &Message, shape: &Shape, catalog: &Catalog, options: &Options) -> Columns {
    let mut columns = leading_columns(shape);
    columns.extend(body_columns(shape));
    let mut added = observation_columns(shape);
    match message.role.filter(|_| shape.parent.is_none()) {
        Some(Role::RawImu) => added.extend(raw_imu::columns(shape, catalog, options)),
        Some(_) => added.extend(corrected_imu::columns(shape)),
        None => {}
    }
    // A field of the same name, in a user's definition, stands for the derived column.
    columns.extend(added.into_iter().filter(|(column, _)| shape.position(&column.name).is_none()));
    columns.extend(header_columns(message, shape, catalog));
    if options.expand_flags {
        let is_raw_imu = message.role == Some(Role::RawImu) && shape.parent.is_none();
        columns = flags::expand(columns, catalog, is_raw_imu);
    }
    columns.extend(recording_column(options));
    columns
}

fn leading_columns(shape: &Shape) -> Columns {
    let mut columns = vec![
        derived("byte_offset", Int64, "Where the frame starts in the stream.", Source::Offset),
        derived("time_utc", Timestamp, "When the row applies; null if unknown.", Source::TimeUtc),
        derived("gps_week", Int32, "GPS week in which the row applies.", Source::Week),
        derived("gps_seconds", Float64, "Seconds into that week.", Source::Seconds),
    ];
    if shape.parent.is_some_and(|parent| parent != 0) {
        let doc = "The `item` of the element that holds this one.";
        columns.push(derived("parent_item", Int32, doc, Source::ParentItem));
    }
    if shape.parent.is_some() {
        columns.push(derived("item", Int32, "Position in the block, from 0.", Source::Item));
    }
    columns
}

fn body_columns(shape: &Shape) -> Columns {
    const ELLIPSOID_HEIGHT: &str = "height_ellipsoid_m";
    let heights = float_position(shape, "height_msl_m").zip(float_position(shape, "undulation_m"));
    let sent = float_position(shape, ELLIPSOID_HEIGHT);
    let heights = heights.filter(|_| sent == shape.position(ELLIPSOID_HEIGHT));
    let mut columns = Columns::new();
    for (index, column) in shape.columns.iter().enumerate() {
        let is_elsewhere = matches!(column.name.as_str(), "gps_week" | "gps_seconds")
            || (heights.is_some() && sent == Some(index));
        if !is_elsewhere {
            columns.push((column.clone(), Source::Field(index)));
        }
        if let Some((sea_level, undulation)) = heights.filter(|&(_, last)| last == index) {
            let doc = "Height above the ellipsoid: the sea-level height plus the undulation.";
            let source = Source::EllipsoidHeight { sent, sea_level, undulation };
            columns.push(derived(ELLIPSOID_HEIGHT, Float64, doc, source));
        }
    }
    columns
}

fn float_position(shape: &Shape, name: &str) -> Option<usize> {
    typed_position(shape, name, Float64).or(typed_position(shape, name, ColumnType::Float32))
}

pub(crate) fn typed_position(shape: &Shape, name: &str, of: ColumnType) -> Option<usize> {
    shape.position(name).filter(|&index| shape.columns[index].column_type == of)
}

fn observation_columns(shape: &Shape) -> Columns {
    let status = typed_position(shape, "tracking_status", ColumnType::UInt32);
    let Some((status, prn)) = status.zip(typed_position(shape, "prn", Int32)) else {
        return Vec::new();
    };
    let mut columns = vec![
        derived(
            "satellite_system",
            Label,
            "The constellation.",
            Source::SatelliteSystem { status },
        ),
        derived("signal", Label, "The signal, such as L1CA.", Source::Signal { status }),
        derived(
            "glonass_slot",
            Int32,
            "A GLONASS satellite's slot.",
            Source::GlonassSlot { status, prn },
        ),
    ];
    if let Some(frequency) = typed_position(shape, "glonass_frequency", Int32) {
        let doc = "A GLONASS satellite's frequency channel, from -7.";
        let source = Source::GlonassChannel { status, frequency };
        columns.push(derived("glonass_frequency_channel", Int32, doc, source));
    }
    columns
}

fn header_columns(message: &Message, shape: &Shape, catalog: &Catalog) -> Columns {
    use HeaderColumn::{Encoding, Seconds, Talker, Week};
    let antenna =
        || derived("antenna", Int32, "0 for the first antenna, 1 for the second.", Source::Antenna);
    let is_sentence = message.kind == Kind::Nmea;
    if shape.parent.is_some() {
        let talker = (Talker.describe(catalog), Source::Header(Talker));
        return vec![if is_sentence { talker } else { antenna() }];
    }
    let mut columns = Columns::new();
    for column in HeaderColumn::ALL {
        let applies = match column {
            Week | Seconds => shape.position("gps_week").is_some(),
            Talker => is_sentence && !message.name.starts_with('P') && message.name.len() == 5,
            Encoding => true,
            _ => !is_sentence,
        };
        if applies {
            columns.push((column.describe(catalog), Source::Header(column)));
            columns.extend((column == HeaderColumn::Source).then(antenna));
        }
    }
    columns
}
