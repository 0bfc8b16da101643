//! Survives a mapped file that shrinks.
//!
//! Reading a mapped page that the file no longer has raises SIGBUS, which by default kills the
//! process, and with it a Python session. The handler here answers a fault inside a watched map
//! by putting zeros in place of the rest of that map and setting a flag; the read then succeeds,
//! and the caller turns the flag into an error. Any other SIGBUS goes to whoever had it before.
//!
//! A handler may neither lock nor allocate, so the watched ranges are atomics in a list that only
//! grows: to the largest number of maps that were open at one time.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{io, iter, mem, ptr};

#[derive(Default)]
struct Slot {
    is_taken: AtomicBool,
    /// Odd while `start..end` is a live map. It tells a reader that the slot changed hands.
    generation: AtomicUsize,
    start: AtomicUsize,
    end: AtomicUsize,
    has_faulted: AtomicBool,
    next: OnceLock<Box<Slot>>,
}

static FIRST_SLOT: OnceLock<Box<Slot>> = OnceLock::new();
static PREVIOUS_ACTION: OnceLock<libc::sigaction> = OnceLock::new();
static PAGE_SIZE: AtomicUsize = AtomicUsize::new(0);

/// Absorbs faults in one map until it is dropped, which must happen before the map is unmapped.
pub(crate) struct Watch(&'static Slot);

impl Watch {
    pub fn new(map: &memmap2::Mmap) -> io::Result<Self> {
        static INSTALLED: OnceLock<bool> = OnceLock::new();
        if !INSTALLED.get_or_init(install) {
            return Err(io::Error::other("SIGBUS cannot be handled"));
        }
        let mut slot: &Slot = FIRST_SLOT.get_or_init(Box::default);
        while slot.is_taken.swap(true, SeqCst) {
            slot = slot.next.get_or_init(Box::default);
        }
        slot.start.store(map.as_ptr_range().start.addr(), SeqCst);
        slot.end.store(map.as_ptr_range().end.addr(), SeqCst);
        slot.has_faulted.store(false, SeqCst);
        slot.generation.fetch_add(1, SeqCst);
        Ok(Self(slot))
    }

    pub fn has_faulted(&self) -> bool {
        self.0.has_faulted.load(SeqCst)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.generation.fetch_add(1, SeqCst);
        self.0.is_taken.store(false, SeqCst);
    }
}

impl Slot {
    /// The end of this slot's map, if it is live and holds `address`.
    fn end_of_map_at(&self, address: usize) -> Option<usize> {
        let generation = self.generation.load(SeqCst);
        let range = self.start.load(SeqCst)..self.end.load(SeqCst);
        let is_live = generation % 2 == 1 && generation == self.generation.load(SeqCst);
        (is_live && range.contains(&address)).then_some(range.end)
    }
}

type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

fn install() -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and the pointers are to live locals or null. What
    // the handler needs is stored before it is installed.
    unsafe {
        let Ok(page_size @ 1..) = usize::try_from(libc::sysconf(libc::_SC_PAGESIZE)) else {
            return false;
        };
        PAGE_SIZE.store(page_size, SeqCst);
        let mut previous: libc::sigaction = mem::zeroed();
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_bus_error as Handler as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigemptyset(&mut action.sa_mask) == 0
            && libc::sigaction(libc::SIGBUS, ptr::null(), &mut previous) == 0
            && PREVIOUS_ACTION.set(previous).is_ok()
            && libc::sigaction(libc::SIGBUS, &action, ptr::null_mut()) == 0
    }
}

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: with SA_SIGINFO the kernel passes a valid `siginfo_t`. A positive code means that
    // a fault raised the signal, not `kill`, and so that the address is set.
    let address = unsafe { ((*info).si_code > 0).then(|| (*info).si_addr()) };
    if address.is_some_and(absorb) {
        return;
    }
    let Some(previous) = PREVIOUS_ACTION.get() else { return };
    // SAFETY: the previous handler is called as the kernel would have called it, with the
    // signature that its flags declare. `sigaction` and `raise` are async-signal-safe.
    unsafe {
        match previous.sa_sigaction {
            libc::SIG_IGN if address.is_none() => {}
            libc::SIG_DFL | libc::SIG_IGN => {
                libc::sigaction(signal, previous, ptr::null_mut());
                libc::raise(signal);
            }
            handler if previous.sa_flags & libc::SA_SIGINFO != 0 => {
                mem::transmute::<usize, Handler>(handler)(signal, info, context);
            }
            handler => mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal),
        }
    }
}

/// Puts zeros from the page of `address` to the end of its map, if that map is watched.
fn absorb(address: *mut c_void) -> bool {
    let mut slots = iter::successors(FIRST_SLOT.get(), |slot| slot.next.get());
    let found = slots.find_map(|slot| Some((slot, slot.end_of_map_at(address.addr())?)));
    let Some((slot, end)) = found else { return false };
    // First the flag, so that no thread can read a zero and then find the map intact.
    slot.has_faulted.store(true, SeqCst);
    let page = address.map_addr(|address| address - address % PAGE_SIZE.load(SeqCst));
    let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: maps start on a page, so these pages all belong to this one, and it stays mapped
    // because the interrupted code is borrowing it. Unmapping it later removes the new pages too.
    // `mmap` is a bare system call that takes no lock in the process.
    unsafe {
        libc::mmap(page, end - page.addr(), libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED
    }
}
