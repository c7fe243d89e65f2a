//! Table ANS with up to 16 tables, of which the previous symbol chooses one.
//!
//! The tables lie end to end, and a decoding entry's base already points into the table that its
//! symbol chooses. So contexts add no work to the loop.

use super::bits::{BitReader, BitWriter, Code, bit_length};
use super::frequencies::Frequencies;
use super::lanes::{self, MAX_SYMBOL_BITS};
use crate::Error;

/// A lane needs two registers, its state and its bits.
const LANES: usize = 4;
pub(super) const MAX_TABLES: usize = 16;
pub(super) const MIN_LOG: u32 = 5;
pub(super) const MAX_LOG: u32 = MAX_SYMBOL_BITS;
const MAX_SLOTS: usize = 1 << MAX_LOG;
const LOG_BITS: u32 = 3;
const TABLE_COUNT_BITS: u32 = 4;

/// All that is sent ahead of the lanes.
#[derive(Default)]
pub(super) struct AnsModel {
    /// Each table has `1 << log` slots.
    pub(super) log: u32,
    pub(super) tables: Vec<Frequencies>,
    /// For each symbol, the table of the symbol after it. Empty with one table.
    pub(super) map: Vec<u8>,
}

impl AnsModel {
    fn table_bits(&self) -> u32 {
        bit_length(self.tables.len() - 1)
    }

    #[inline(always)]
    fn table_after(&self, symbol: usize) -> usize {
        self.map.get(symbol).map_or(0, |&table| table.into())
    }

    /// The symbols that have an entry in the context map.
    #[inline(always)]
    fn mapped_symbols(tables: &[Frequencies]) -> impl Iterator<Item = usize> + use<> {
        let mut any = [0; 256];
        for table in tables {
            for (any, slots) in any.iter_mut().zip(&table.of) {
                *any |= slots;
            }
        }
        (0..if tables.len() > 1 { 256 } else { 0 }).filter(move |&symbol| any[symbol] > 0)
    }

    /// The bits of an array of `len` symbols, apart from frequencies and the symbols themselves.
    pub(super) fn overhead_bits(&self, len: usize) -> u64 {
        let lanes = lanes::count(len, LANES);
        let map = Self::mapped_symbols(&self.tables).count() as u32 * self.table_bits();
        let states = lanes as u32 * (self.log + self.table_bits());
        u64::from(LOG_BITS + TABLE_COUNT_BITS + map + states) + lanes::overhead_bits(len, lanes)
    }

    fn write(&self, writer: &mut BitWriter) {
        writer.put((self.log - MIN_LOG).into(), LOG_BITS);
        writer.put(self.tables.len() as u64 - 1, TABLE_COUNT_BITS);
        for table in &self.tables {
            table.write(writer);
        }
        for symbol in Self::mapped_symbols(&self.tables) {
            writer.put(self.map[symbol].into(), self.table_bits());
        }
    }

    #[inline(always)]
    fn read(&mut self, reader: &mut BitReader) -> Result<(), Error> {
        self.log = MIN_LOG + reader.take(LOG_BITS) as u32;
        if self.log > MAX_LOG {
            return Err(Error::corrupt("size of an ANS table", 1 << self.log));
        }
        self.tables.clear();
        for _ in 0..=reader.take(TABLE_COUNT_BITS) {
            self.tables.push(Frequencies::read(reader, self.log)?);
        }
        self.map.clear();
        for symbol in Self::mapped_symbols(&self.tables) {
            let table = reader.take(self.table_bits()) as usize;
            if table >= self.tables.len() {
                return Err(Error::corrupt("table in a context map", table));
            }
            self.map.resize(256, 0);
            self.map[symbol] = table as u8;
        }
        Ok(())
    }
}

/// Deals each symbol's slots over the table, by an odd stride that visits every slot once.
#[inline(always)]
fn spread(frequencies: &Frequencies, log: u32, slots: &mut [u8; MAX_SLOTS]) {
    let (mut sorted, mut end) = ([0; MAX_SLOTS + 16], 0);
    for (symbol, &count) in frequencies.of.iter().enumerate() {
        let mut at = end;
        end += usize::from(count);
        loop {
            sorted[at..at + 16].fill(symbol as u8);
            at += 16;
            if at >= end {
                break;
            }
        }
    }
    let size = 1 << log;
    let (stride, mask) = (size / 2 + size / 8 + 3, (size - 1) % MAX_SLOTS);
    let mut slot = 0;
    for group in sorted[..size].as_chunks::<4>().0 {
        for (i, &symbol) in group.iter().enumerate() {
            slots[(slot + i * stride) & mask] = symbol;
        }
        slot += 4 * stride;
    }
}

/// How one table codes one symbol. The encoder's states are slots plus the table's size.
#[derive(Clone, Copy, Default)]
struct Transition {
    /// Added to a state, it has the number of bits to write in its upper half.
    bits_bias: u32,
    /// Added to what is left of the state, it is the index of the next state.
    index_bias: u32,
}

#[derive(Default)]
pub(super) struct AnsEncoder {
    transitions: Vec<[Transition; 256]>,
    next_states: Vec<u16>,
    /// For each symbol its bits, below their number in the top four.
    codes: Vec<u16>,
}

impl AnsEncoder {
    #[inline(always)]
    fn build(&mut self, model: &AnsModel) {
        let (log, mut slots) = (model.log, [0; MAX_SLOTS]);
        self.transitions
            .resize(model.tables.len(), [Transition::default(); 256]);
        self.next_states.resize(model.tables.len() << log, 0);
        let mut first = 0u32;
        for (table, transitions) in model.tables.iter().zip(&mut self.transitions) {
            let mut next = [0; 256];
            for (symbol, &count) in table.of.iter().enumerate().filter(|(_, count)| **count > 0) {
                let most_bits = log - count.ilog2();
                transitions[symbol] = Transition {
                    bits_bias: (most_bits << 16).wrapping_sub(u32::from(count) << most_bits),
                    index_bias: first.wrapping_sub(count.into()),
                };
                next[symbol] = first;
                first += u32::from(count);
            }
            spread(table, log, &mut slots);
            for (state, &symbol) in (1 << log..).zip(&slots[..1 << log]) {
                self.next_states[next[usize::from(symbol)] as usize] = state;
                next[usize::from(symbol)] += 1;
            }
        }
    }

    /// Writes the model and the lanes. Each symbol must have slots in the table that the one
    /// before it in the array chooses; the first symbol chooses for itself.
    #[inline(always)]
    pub(super) fn write(&mut self, model: &AnsModel, symbols: &[u8], writer: &mut BitWriter) {
        self.build(model);
        self.codes.resize(symbols.len(), 0);
        let (codes, next_states) = (&mut self.codes[..symbols.len()], &self.next_states[..]);
        let after: [_; 256] =
            std::array::from_fn(|symbol| &self.transitions[model.table_after(symbol)]);
        let context = |index: usize| usize::from(symbols[index.saturating_sub(1)]);
        let mut code = |state: &mut u32, index: usize| {
            let transition = after[context(index)][usize::from(symbols[index])];
            let bits = state.wrapping_add(transition.bits_bias) >> 16;
            codes[index] = (bits << 12 | *state & ((1 << bits) - 1)) as u16;
            *state =
                next_states[(*state >> bits).wrapping_add(transition.index_bias) as usize].into();
        };
        // ANS runs backwards; keeping the codes lets the bits be written forwards afterwards.
        let lanes = lanes::count(symbols.len(), LANES);
        let lane_len = symbols.len() / lanes;
        let in_step = if lanes == LANES { lane_len } else { 0 };
        let mut last = 1 << model.log;
        for index in (LANES * in_step..symbols.len()).rev() {
            code(&mut last, index);
        }
        let mut states = [1 << model.log; LANES];
        (states[0], states[LANES - 1]) = if lanes == LANES {
            (states[0], last)
        } else {
            (last, last)
        };
        for index in (0..in_step).rev() {
            for (lane, state) in states.iter_mut().enumerate() {
                code(state, lane * in_step + index);
            }
        }
        let head = |lane: usize| {
            let table = model.table_after(context(lane * lane_len)) as u32;
            let slot = states[lane] - (1 << model.log);
            (
                u64::from(table << model.log | slot),
                model.log + model.table_bits(),
            )
        };
        model.write(writer);
        lanes::write(
            writer,
            codes,
            lanes,
            head,
            #[inline(always)]
            |code| Code::new(code & 0xfff, (code >> 12).into()),
        );
    }
}

#[derive(Default)]
pub(super) struct AnsDecoder {
    model: AnsModel,
    /// The number of bits to read, the symbol, and the next state's base in two bytes.
    entries: Vec<[u8; 4]>,
}

impl AnsDecoder {
    #[inline(always)]
    fn build(&mut self) {
        let (log, mut slots) = (self.model.log, [0; MAX_SLOTS]);
        let len = (self.model.tables.len() << log).next_power_of_two();
        if self.entries.len() < len {
            self.entries.resize(len, [0; 4]);
        }
        let mut shared = [0; 256];
        for (symbol, shared) in shared.iter_mut().enumerate() {
            let base = (self.model.table_after(symbol) as u32).wrapping_sub(1) << log;
            *shared = base << 16 | (symbol as u32) << 8;
        }
        for (table, entries) in self
            .model
            .tables
            .iter()
            .zip(self.entries.chunks_exact_mut(1 << log))
        {
            spread(table, log, &mut slots);
            let mut next = table.of.map(u32::from);
            for (entry, &symbol) in entries.iter_mut().zip(&slots) {
                let rank = next[usize::from(symbol)];
                next[usize::from(symbol)] = rank + 1;
                let bits = rank.leading_zeros() - (31 - log);
                *entry = shared[usize::from(symbol)]
                    .wrapping_add(rank << 16 << bits | bits)
                    .to_le_bytes();
            }
        }
    }

    /// Reads a model and the lanes that use it.
    #[inline(always)]
    pub(super) fn read_array(
        &mut self,
        reader: &mut BitReader,
        out: &mut [u8],
    ) -> Result<(), Error> {
        self.model.read(reader)?;
        self.build();
        let (model, entries) = (&self.model, &self.entries[..]);
        let head =
            |reader: &mut BitReader| match reader.take(model.log + model.table_bits()) as usize {
                state if state >> model.log < model.tables.len() => Ok(state),
                state => Err(Error::corrupt("first state of a lane", state)),
            };
        assert!(!entries.is_empty());
        lanes::read::<LANES, usize>(
            reader,
            out,
            head,
            #[inline(always)]
            |state, word| {
                let entry = &entries[*state & (entries.len() - 1)];
                let base = u16::from_le_bytes(entry.as_chunks().0[1]);
                let rest = *word >> entry[0];
                *state = usize::from(base) + (*word & !(u64::MAX << entry[0])) as usize;
                *word = rest;
                entry[1]
            },
        )
    }
}
