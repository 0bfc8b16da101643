//! The resolved definitions, and how to look things up in them.

use std::collections::HashMap;
use std::sync::Arc;

use crate::vocabulary::Vocabulary;
use crate::{Enumeration, FlagSet, ImuModel, Kind, Maker, Message, Origin, Signals, built_in};

/// A built-in message that one of a user's has replaced, by having its name or ID.
#[derive(Clone, Debug)]
pub struct Replacement {
    /// The built-in message's name.
    pub built_in: String,
    /// The name of the user's.
    pub by: String,
}

/// Every message, enum, flag set and IMU model that a run knows.
#[derive(Debug)]
pub struct Catalog {
    messages: Vec<Message>,
    /// One more than the index of each binary ID's message, or 0.
    by_id: Vec<u32>,
    by_name: HashMap<Vec<u8>, usize>,
    vocabulary: Arc<Vocabulary>,
    imus: Vec<Arc<ImuModel>>,
    replaced: Vec<Replacement>,
    /// The same with all built-in messages, if the vendor's database has displaced some.
    pub(crate) built_in_first: Option<Arc<Catalog>>,
}

impl Catalog {
    pub(crate) fn new(
        mut messages: Vec<Message>,
        vocabulary: Arc<Vocabulary>,
        imus: Vec<Arc<ImuModel>>,
        replaced: Vec<Replacement>,
    ) -> Self {
        messages.sort_by(|a, b| a.name.cmp(&b.name));
        let mut by_id = vec![0; 1 << 16];
        let mut by_name = HashMap::new();
        for (index, message) in messages.iter_mut().enumerate() {
            if message.origin != Origin::User {
                message.id = message.id.filter(|&id| vocabulary.shares_id(id));
            }
            if let Some(id) = message.id {
                by_id[usize::from(id)] = index as u32 + 1;
            }
            for alias in &message.aliases {
                by_name.entry(alias.clone().into_bytes()).or_insert(index);
            }
            by_name.insert(message.name.clone().into_bytes(), index);
        }
        Self { messages, by_id, by_name, vocabulary, imus, replaced, built_in_first: None }
    }

    /// The same, but where the vendor's database only fills what is not built in. Whatever reads
    /// columns by their names needs this one.
    pub fn built_in_first(self: &Arc<Self>) -> Arc<Self> {
        self.built_in_first.as_ref().unwrap_or(self).clone()
    }

    /// Whether the message of this name is the vendor's, in place of a built-in one.
    pub fn displaces_built_in(&self, name: &str) -> bool {
        let origin = |of: &Self| Some(of.messages[of.index_of_name(name.as_bytes())?].origin);
        let other = self.built_in_first.as_deref().and_then(origin);
        origin(self) == Some(Origin::Vendor) && matches!(other, Some(Origin::BuiltIn(_)))
    }

    /// The name of this binary ID, which is known for more messages than have a definition.
    pub fn name_of_id(&self, id: u16) -> Option<&str> {
        let defined = self.index_of_id(id).map(|index| self.messages[index].name.as_str());
        defined.or_else(|| built_in::other_name(id).filter(|_| self.vocabulary.shares_id(id)))
    }

    /// The ID of a message that is known by this name, but has no definition.
    pub fn id_of_undefined(&self, name: &str) -> Option<u16> {
        let is_undefined =
            |&id: &u16| self.index_of_id(id).is_none() && self.vocabulary.shares_id(id);
        built_in::other_id(name).filter(|id| is_undefined(id) && self.find(name).is_none())
    }

    /// The messages, by name. Other methods give indices into this.
    #[inline]
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }

    /// The message with this binary ID.
    #[inline]
    pub fn index_of_id(&self, id: u16) -> Option<usize> {
        self.indices_by_id()(id)
    }

    /// The same for a loop, which then has the table at hand.
    #[inline]
    pub fn indices_by_id(&self) -> impl Fn(u16) -> Option<usize> + Copy {
        let by_id = &self.by_id[..1 << u16::BITS];
        move |id| (by_id[usize::from(id)] as usize).checked_sub(1)
    }

    /// The message with exactly this name or alias.
    pub fn index_of_name(&self, name: &[u8]) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// The message that a user means: by name in any letter case, by ID, by one of its tables, by
    /// its name with the encoding's letter, or by an NMEA sentence's type.
    pub fn find(&self, text: &str) -> Option<usize> {
        if let Ok(id) = text.parse() {
            return self.index_of_id(id);
        }
        let name = text.to_ascii_uppercase();
        let named = |name: &str| self.index_of_name(name.as_bytes());
        let of_table = |message: &Message| {
            name.strip_prefix(&message.name).is_some_and(|suffix| {
                message.body.tables.iter().any(|table| table.suffix.eq_ignore_ascii_case(suffix))
            })
        };
        let sentence = || {
            let kind = name.get(2..).filter(|_| name.len() == 5).unwrap_or(&name);
            named(&format!("GP{kind}")).filter(|&index| self.messages[index].kind == Kind::Nmea)
        };
        named(&name)
            .or_else(|| self.messages.iter().position(of_table))
            .or_else(|| named(name.strip_suffix(['A', 'B'])?))
            .or_else(sentence)
    }

    /// The enum of this name.
    pub fn enumeration(&self, name: &str) -> Option<&Arc<Enumeration>> {
        self.vocabulary.enums.get(name)
    }

    /// The flag set of this name.
    pub fn flag_set(&self, name: &str) -> Option<&Arc<FlagSet>> {
        self.vocabulary.flags.get(name)
    }

    /// The signals that observations can be of.
    #[inline]
    pub fn signals(&self) -> &Signals {
        &self.vocabulary.signals
    }

    /// How the receiver differs from NovAtel's, if it is another maker's.
    #[inline]
    pub fn maker(&self) -> Option<&Maker> {
        self.vocabulary.maker.as_ref()
    }

    /// The built-in messages that a user's have replaced.
    pub fn replaced(&self) -> &[Replacement] {
        &self.replaced
    }

    /// The flags of every IMU type's status, also of the types that this receiver cannot have.
    pub fn imu_statuses(&self) -> impl Iterator<Item = &Arc<FlagSet>> {
        let others = self.maker().into_iter().flat_map(|maker| &maker.other_imu_statuses);
        others.chain(self.imus.iter().filter_map(|imu| imu.status.as_ref()))
    }

    /// The IMU models, by number.
    pub fn imus(&self) -> &[Arc<ImuModel>] {
        &self.imus
    }

    /// The IMU model with this type number.
    pub fn imu(&self, id: u32) -> Option<&Arc<ImuModel>> {
        self.imus.iter().find(|imu| imu.id == id)
    }
}
