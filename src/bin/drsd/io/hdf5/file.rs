//! An HDF5 file as the crate reads it, and the members that it cannot.

use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use hdf5_reader::error::{Error, Result as Hdf5Result};
use hdf5_reader::group::Group;
use hdf5_reader::{
    Dataset, ExternalLinkResolver, FilterRegistry, Hdf5File, OpenOptions, RangeRequestStorage,
};

use super::lzf;
use crate::io::file_part::FilePart;
use crate::io::variables::MAX_VARIABLES;

pub const MAX_CHUNK_BYTES: usize = 128 << 20;
pub const FILTER_LZF: u16 = 32000;
/// An object header of version 1 without messages.
const EMPTY_HEADER: [u8; 16] = [1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
/// Each costs another pass over its group.
const MAX_UNREAD_MEMBERS: usize = MAX_VARIABLES / 100;
const VIRTUAL_LAYOUT: u8 = 3;

pub struct File {
    pub parsed: Hdf5File,
    /// From the superblock on, where its addresses begin.
    pub bytes: FilePart,
    interception: Arc<Interception>,
}

/// What the crate's callbacks share with [`File`].
#[derive(Default)]
struct Interception {
    /// Where the crate is shown an empty header.
    masked: Mutex<Vec<u64>>,
    linked_file: Mutex<Option<String>>,
}

pub enum Member {
    Group(Group),
    Dataset(Box<Dataset>),
    /// With its address, and the reason.
    Unread(u64, String),
}

impl Member {
    pub fn address(&self) -> u64 {
        match self {
            Self::Group(group) => group.address(),
            Self::Dataset(dataset) => dataset.address(),
            Self::Unread(address, _) => *address,
        }
    }
}

impl ExternalLinkResolver for Interception {
    fn resolve_external_link(&self, name: &str) -> Hdf5Result<Option<Hdf5File>> {
        lock(&self.linked_file).get_or_insert_with(|| name.into());
        Ok(None)
    }
}

impl File {
    pub fn open(file: &FilePart) -> Result<Self> {
        let interception = Arc::new(Interception::default());
        let (stored, seen) = (file.clone(), interception.clone());
        let storage = RangeRequestStorage::new(file.len(), move |offset, length| {
            if length <= EMPTY_HEADER.len() && lock(&seen.masked).contains(&offset) {
                return Ok(EMPTY_HEADER[..length].into());
            }
            read(&stored, offset, length as u64)
        });
        let options = OpenOptions::default()
            .with_chunk_cache_bytes(0)
            .with_max_chunk_bytes(MAX_CHUNK_BYTES)
            .with_max_read_bytes(MAX_CHUNK_BYTES)
            .with_filter_registry(filters())
            .with_external_link_resolver(interception.clone());
        let parsed = Hdf5File::from_storage_with_options(Arc::new(storage), options)?;
        let bytes = file.tail(parsed.superblock().base_address)?;
        Ok(Self {
            parsed,
            bytes,
            interception,
        })
    }

    /// A file that one of the groups listed so far links to.
    pub fn linked_file(&self) -> Option<String> {
        lock(&self.interception.linked_file).clone()
    }

    /// The crate lists a group only if it can parse every member. So each that it names in an error
    /// is masked, and then it keeps the empty header for good.
    pub fn members(&self, group: &Group) -> Result<Vec<(String, Member)>> {
        let mut unread: Vec<(String, Member)> = Vec::new();
        let listed = loop {
            let listed = group.members();
            let Some((name, address, cause)) = listed.as_ref().err().and_then(culprit) else {
                break listed;
            };
            let is_known = unread.iter().any(|(_, member)| member.address() == address);
            if is_known || unread.len() == MAX_UNREAD_MEMBERS {
                break listed;
            }
            let base = self.parsed.superblock().base_address;
            lock(&self.interception.masked).push(base.saturating_add(address));
            unread.push((name.into(), Member::Unread(address, explain(cause))));
        };
        lock(&self.interception.masked).clear();
        let (groups, datasets) = listed?;
        let groups = (groups.into_iter()).map(|group| (group.name().into(), Member::Group(group)));
        let datasets = (datasets.into_iter())
            .map(|dataset| (dataset.name().into(), Member::Dataset(dataset.into())));
        Ok(datasets.chain(groups).chain(unread).collect())
    }
}

pub fn filters() -> FilterRegistry {
    let mut filters = FilterRegistry::new();
    filters.register(
        FILTER_LZF,
        Box::new(|_, packed, _| {
            lzf::decompress(packed, MAX_CHUNK_BYTES)
                .ok_or_else(|| Error::InvalidData("a damaged LZF chunk".into()))
        }),
    );
    filters
}

pub fn read(file: &FilePart, offset: u64, length: u64) -> Hdf5Result<Vec<u8>> {
    let mut part =
        (file.part(offset, length)).map_err(|error| Error::InvalidData(error.to_string()))?;
    let mut bytes = vec![0; length as usize];
    part.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// The name and address of the member that an error blames, and the cause.
fn culprit(error: &Error) -> Option<(&str, u64, &Error)> {
    let Error::Context { path, source } = error else {
        return None;
    };
    let (name, address) = path.strip_prefix("child '")?.rsplit_once("' at 0x")?;
    Some((name, u64::from_str_radix(address, 16).ok()?, source))
}

fn explain(cause: &Error) -> String {
    match cause {
        Error::UnsupportedLayoutClass(VIRTUAL_LAYOUT) => {
            "is a virtual dataset, which is not read: use its source, or save a plain copy".into()
        }
        _ => format!("is damaged, or of a kind that is not read: {cause}"),
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
