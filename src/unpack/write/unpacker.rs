//! Turns a stream into its unpacked form. Pieces are found in order, and recorded side by side.

use std::ops::Range;
use std::sync::Arc;

use super::finder::Sequel;
use super::form::{FormSink, FormWriter};
use super::pieces::{Nest, Nests};
use super::recent::{Recent, SharedRecord};
use super::recorder::{Judge, Recorder};
use crate::Error;
use crate::base::memory;
use crate::base::threads::{Detached, Queue, Threads};

/// Input is searched after each step of this size, so the form does not depend on write sizes.
const STEP: usize = 256 << 10;
/// A job takes pieces until it has this much text.
const JOB_TEXT: usize = 512 << 10;

/// Some input, and the records for parts of it.
type Batch = (Vec<u8>, Vec<(Range<usize>, SharedRecord)>);

/// `StreamEncoder` explains its methods.
pub(crate) struct Unpacker {
    input: Vec<u8>,
    /// How much of `input` has been passed on, and the length at which it is next searched.
    written: usize,
    step_end: usize,
    nests: Nests,
    judge: Arc<dyn Judge>,
    recent: Recent,
    jobs: Queue<'static, Batch>,
    /// The input that is in jobs.
    queued: usize,
    form: FormWriter,
    is_flushed: bool,
}

impl Unpacker {
    pub(crate) fn new(threads: &Threads, judge: Arc<dyn Judge>) -> Self {
        Self {
            input: Vec::new(),
            written: 0,
            step_end: STEP,
            nests: Nests::new(),
            judge,
            recent: Recent::default(),
            jobs: Queue::new(threads, &Detached),
            queued: 0,
            form: FormWriter::default(),
            is_flushed: true,
        }
    }

    pub(crate) fn push(&mut self, input: &[u8]) -> usize {
        let len = input.len().min(self.step_end - self.input.len());
        memory::append(&mut self.input, &input[..len]);
        self.is_flushed &= len == 0;
        len
    }

    pub(crate) fn work(&mut self, sink: &mut impl FormSink) -> Result<(), Error> {
        match self.input.len() == self.step_end {
            true => self.search(Sequel::Awaited, sink),
            false => Ok(()),
        }
    }

    /// The caller must end a block after this.
    pub(crate) fn flush(&mut self, sink: &mut impl FormSink) -> Result<(), Error> {
        self.search(Sequel::Later, sink)
    }

    pub(crate) fn finish(&mut self, sink: &mut impl FormSink) -> Result<(), Error> {
        self.search(Sequel::Nothing, sink)
    }

    /// At least 1 while anything may be held back.
    pub(crate) fn buffered(&self) -> usize {
        (self.input.len() - self.written + self.queued).max((!self.is_flushed).into())
    }

    fn search(&mut self, sequel: Sequel, sink: &mut impl FormSink) -> Result<(), Error> {
        let (mut nests, mut text_len) = (Vec::new(), 0);
        while let Some(nest) = self.nests.next(&self.input, self.written, sequel) {
            let end = nest.outer.bytes.end;
            text_len += nest.outer.text.len();
            text_len += nest
                .inner
                .iter()
                .map(|piece| piece.text.len())
                .sum::<usize>();
            nests.push(nest);
            if text_len >= JOB_TEXT {
                self.pass_on(end, std::mem::take(&mut nests), sink)?;
                text_len = 0;
            }
        }
        let passed = self.nests.outer.drop_passed();
        if sequel == Sequel::Awaited {
            let end = nests.last().map_or(0, |nest| nest.outer.bytes.end);
            self.pass_on(passed.max(end).max(self.written), nests, sink)?;
        } else {
            self.pass_on(self.input.len(), nests, sink)?;
            self.collect(0, sink)?;
            self.form.release(sink)?;
            self.is_flushed = true;
        }
        self.input.drain(..passed);
        self.written -= passed;
        // An unfinished piece is read again from its start, so it is given time to end.
        self.step_end = self.input.len() + STEP.max(3 * self.input.len()).min(16 * STEP);
        Ok(())
    }

    /// Passes on the input up to `end`, in which `nests` lie.
    fn pass_on(
        &mut self,
        end: usize,
        nests: Vec<Nest>,
        sink: &mut impl FormSink,
    ) -> Result<(), Error> {
        let start = std::mem::replace(&mut self.written, end);
        if nests.is_empty() && self.jobs.is_empty() {
            return self.form.plain(&self.input[start..end], sink);
        }
        let (mut bytes, judge) = (Vec::new(), Arc::clone(&self.judge));
        memory::append(&mut bytes, &self.input[start..end]);
        self.queued += bytes.len();
        let (mut records, mut new) = (Vec::new(), Vec::new());
        for nest in nests {
            let range = nest.outer.bytes.start - start..nest.outer.bytes.end - start;
            let (record, is_new) = self.recent.record_of(&bytes[range.clone()], &nest);
            new.extend(is_new.then_some((records.len(), nest)));
            records.push((range, record));
        }
        self.jobs.submit(new.is_empty(), move || {
            let mut recorder = Recorder::new(&*judge);
            for (index, nest) in new {
                let (range, record) = &records[index];
                record.get_or_init(|| recorder.record(&bytes[range.clone()], &nest));
            }
            (bytes, records)
        });
        self.collect(self.jobs.capacity() - 1, sink)
    }

    /// Writes the jobs that are done, and waits until at most `keep` are left.
    fn collect(&mut self, keep: usize, sink: &mut impl FormSink) -> Result<(), Error> {
        while (self.jobs.len() > keep || self.jobs.is_ready())
            && let Some(done) = self.jobs.take()
        {
            let ((bytes, records), mut at) = (done?, 0);
            for (range, record) in records {
                // This job or an earlier one has made it.
                let record = record.get().and_then(Option::as_ref);
                let Some(record) = record.filter(|record| sink.has_room(record.len())) else {
                    continue;
                };
                self.form.plain(&bytes[at..range.start], sink)?;
                self.form.record(record, range.len(), sink)?;
                at = range.end;
            }
            self.form.plain(&bytes[at..], sink)?;
            self.queued -= bytes.len();
        }
        Ok(())
    }
}
