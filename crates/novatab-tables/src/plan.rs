//! What a run makes of each message, worked out once, when the message first appears.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use novatab_catalog::{
    Body, CORRECTED_IMU_COLUMNS, Catalog, Column, Message, Packing, Role, Shape,
};

use crate::options::Options;
use crate::own_tables;
use crate::schema::{self, HeaderColumn, HeaderLabels, ObservationInputs, Source, Table};

/// A catalog and options, ready to decode with.
#[derive(Clone)]
pub struct Plan {
    catalog: Arc<Catalog>,
    options: Options,
    /// `responses` and `undecoded`, whose slots follow those of the catalog's messages.
    own_messages: Arc<[Message; 2]>,
    slots: Arc<[Slot]>,
    unparsed: Arc<Table>,
    pub(crate) bag_times: Arc<Table>,
    /// Tables that are made elsewhere, and only described here.
    described: Vec<Arc<Table>>,
    pub(crate) header_labels: Arc<HeaderLabels>,
}

/// What is asked about a message for each of its frames.
pub(crate) struct Slot {
    pub(crate) is_selected: bool,
    /// Whether only `--columns` leaves it out. Its frames that do not fit are still kept.
    pub(crate) has_no_columns: bool,
    pub(crate) names_imu: bool,
    /// Whether its rows depend on the spacing of their neighbours.
    pub(crate) needs_period: bool,
    plan: OnceLock<MessagePlan>,
}

pub(crate) struct MessagePlan {
    pub(crate) body: Arc<Body>,
    pub(crate) wanted_header: [bool; HeaderColumn::ALL.len()],
    /// Set if its second table is unpacked from its one field.
    pub(crate) packing: Option<Packing>,
    /// The message's, unless `--columns` keeps nothing that depends on the IMU.
    pub(crate) role: Option<Role>,
    pub(crate) tables: Vec<TablePlan>,
}

pub(crate) struct TablePlan {
    pub(crate) table: Arc<Table>,
    /// False if `--columns` names none of its columns.
    pub(crate) is_produced: bool,
    /// Where each of the table's columns comes from.
    pub(crate) sources: Vec<Source>,
    pub(crate) wanted_fields: Vec<bool>,
    /// Where its rows name a signal. They are read whatever is wanted, to count unknown ones.
    pub(crate) observations: Option<ObservationInputs>,
    /// How many rows a recent chunk had, which saves the next from growing its columns.
    pub(crate) usual_rows: AtomicUsize,
}

impl TablePlan {
    /// How many rows to make room for.
    pub(crate) fn expected_rows(&self) -> usize {
        self.usual_rows.load(Ordering::Relaxed) * 17 / 16
    }
}

impl MessagePlan {
    fn new(message: &Message, catalog: &Catalog, options: &Options) -> Self {
        let has_own_time = message.body.tables[0].position("gps_week").is_some();
        let packing = message.body.tables.last().and_then(|shape| shape.packing);
        let mut wanted_header = HeaderColumn::ALL.map(|column| match column {
            HeaderColumn::TimeStatus => true,
            HeaderColumn::Source => packing.is_some(),
            HeaderColumn::Week | HeaderColumn::Seconds => {
                !has_own_time || message.body.layouts.len() > 1
            }
            _ => false,
        });
        let mut role = None;
        let mut table_plan = |shape: &Shape| {
            let name = format!("{}{}", message.name, shape.suffix);
            let wanted = wanted_columns(message, shape, catalog, options);
            let (is_produced, columns) = (wanted.is_some(), wanted.unwrap_or_default());
            let needs_imu = (options.checks_imu && options.choice().is_none())
                || columns.iter().any(|(_, it)| it.needs_imu());
            role = role.or(message.role.filter(|_| needs_imu));
            let is_always_read = |column: &Column| match column.name.as_str() {
                "gps_week" | "gps_seconds" => true,
                _ if !needs_imu => false,
                name => {
                    name == "sample_count"
                        || schema::RAW_IMU_INPUTS.contains(&name)
                        || CORRECTED_IMU_COLUMNS.contains(&name)
                }
            };
            let mut wanted_fields: Vec<_> = shape.columns.iter().map(is_always_read).collect();
            for (_, source) in &columns {
                source.mark_inputs(&mut wanted_fields, &mut wanted_header);
            }
            let observations = ObservationInputs::of(shape).filter(|_| is_produced);
            observations.iter().for_each(|inputs| inputs.mark(&mut wanted_fields));
            let (columns, sources) = columns.into_iter().unzip();
            let doc = if shape.parent.is_some() { &shape.doc } else { &message.doc };
            let table = Table::new(name, &message.name, doc, message.timing, columns);
            let table = Arc::new(Table { carries: message.carries.clone(), ..table });
            let usual_rows = 0.into();
            TablePlan { table, is_produced, sources, wanted_fields, observations, usual_rows }
        };
        let tables = message.body.tables.iter().map(&mut table_plan).collect();
        Self { body: Arc::clone(&message.body), wanted_header, packing, role, tables }
    }

    fn produced_tables(&self) -> impl Iterator<Item = Arc<Table>> {
        self.tables.iter().filter(|plan| plan.is_produced).map(|plan| plan.table.clone())
    }
}

/// The columns of one of a message's tables, unless `--columns` leaves it out.
fn wanted_columns(
    message: &Message,
    shape: &Shape,
    catalog: &Catalog,
    options: &Options,
) -> Option<Vec<(Column, Source)>> {
    let table = format!("{}{}", message.name, shape.suffix);
    let mut columns = schema::all_columns(message, shape, catalog, options);
    if let Some(choice) = options.choice() {
        columns.retain(|(column, _)| choice.keeps(&table, &column.name));
        if !choice.keeps_table(&table, columns.iter().map(|(column, _)| column.name.as_str())) {
            return None;
        }
    }
    columns.retain(|(column, _)| options.columns.is_none_or(|keeps| keeps(&table, &column.name)));
    Some(columns)
}

/// Whether `--columns` leaves out all of a message's tables.
fn has_no_columns(message: &Message, catalog: &Catalog, options: &Options) -> bool {
    let is_left_out = |shape| wanted_columns(message, shape, catalog, options).is_none();
    options.choice().is_some_and(|choice| {
        !choice.may_concern(&message.name) || message.body.tables.iter().all(is_left_out)
    })
}

impl Plan {
    /// Schemas are worked out later, and only for the messages that appear.
    pub fn new(catalog: Arc<Catalog>, options: Options) -> Self {
        let own_messages = [own_tables::responses(), own_tables::undecoded()];
        let slot = |message: &Message| {
            let is_named = options.selection.keeps(&message.name);
            let has_no_columns = is_named && has_no_columns(message, &catalog, &options);
            let is_selected = is_named && !has_no_columns;
            Slot {
                is_selected,
                has_no_columns,
                names_imu: message.body.names_imu(),
                needs_period: is_selected && message.role == Some(Role::CorrectedByGeneration),
                plan: OnceLock::new(),
            }
        };
        Self {
            slots: catalog.messages().iter().chain(&own_messages).map(slot).collect(),
            unparsed: Arc::new(schema::unparsed(&options)),
            bag_times: Arc::new(schema::bag_times(&options)),
            described: Vec::new(),
            header_labels: Arc::new(HeaderLabels::new(&catalog)),
            own_messages: Arc::new(own_messages),
            catalog,
            options,
        }
    }

    /// The same tables, worked out only once, with `name` in the `recording` column if there is one.
    pub fn for_recording(&self, name: &str) -> Self {
        let mut plan = self.clone();
        plan.options.recording = plan.options.recording.map(|_| name.to_owned());
        plan
    }

    /// The same, with `tables` among those that [`tables_of`](Self::tables_of) knows.
    pub fn describing(self, tables: impl IntoIterator<Item = Arc<Table>>) -> Self {
        Self { described: tables.into_iter().collect(), ..self }
    }

    /// A plan that decodes no rows, to look for what other rows depend on at framing speed.
    pub fn survey(&self) -> Self {
        let mut options = Options::default();
        options.selection.only.insert(String::new());
        Self::new(self.catalog.clone(), options)
    }

    /// The definitions.
    #[inline]
    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// The options.
    #[inline]
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The tables of a message that `--columns` keeps, its own first. The name is the catalog's, or
    /// a lower-case table's.
    pub fn tables_of(&self, name: &str) -> Vec<Arc<Table>> {
        if let Some(table) = self
            .described
            .iter()
            .chain([&self.unparsed, &self.bag_times])
            .find(|it| it.name == name)
        {
            return vec![table.clone()];
        }
        let slot = (0..self.slots.len()).find(|&slot| self.message(slot).name == name);
        slot.into_iter().flat_map(|slot| self.message_plan(slot).produced_tables()).collect()
    }

    /// The tables of all selected messages, and the lower-case ones.
    pub fn tables(&self) -> Vec<Arc<Table>> {
        let slots = (0..self.slots.len()).filter(|&slot| self.slots[slot].is_selected);
        let tables = slots.flat_map(|slot| self.message_plan(slot).produced_tables());
        tables.chain([self.unparsed.clone(), self.bag_times.clone()]).collect()
    }

    pub(crate) fn unparsed(&self) -> &Arc<Table> {
        &self.unparsed
    }

    #[inline]
    pub(crate) fn slots(&self) -> &[Slot] {
        &self.slots
    }

    pub(crate) fn responses_slot(&self) -> usize {
        self.slots.len() - 2
    }

    pub(crate) fn undecoded_slot(&self) -> usize {
        self.slots.len() - 1
    }

    #[inline]
    pub(crate) fn message(&self, slot: usize) -> &Message {
        let messages = self.catalog.messages();
        messages.get(slot).unwrap_or_else(|| &self.own_messages[slot - messages.len()])
    }

    pub(crate) fn message_plan(&self, slot: usize) -> &MessagePlan {
        let plan = || MessagePlan::new(self.message(slot), &self.catalog, &self.options);
        self.slots[slot].plan.get_or_init(plan)
    }
}
