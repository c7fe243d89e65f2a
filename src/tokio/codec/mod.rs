//! Compressed messages over a byte stream. `format-spec/messages.md` gives the wire form.

mod mark;
mod receiver;
mod sender;

use std::{fmt, io};

use bytes::{Bytes, BytesMut};

use self::receiver::Receiver;
use self::sender::Sender;
use crate::format::frame::round_window;
use crate::{Dictionary, Error, Options};

/// A tokio-util codec that compresses messages and keeps their boundaries.
///
/// Messages share history, so one that resembles earlier ones costs a few bytes. Each can be
/// decoded as soon as its last byte arrives. A connection may close between messages; closing
/// inside one is [`UnexpectedEof`](io::ErrorKind::UnexpectedEof). After an error in what it
/// receives, the codec yields no further message.
///
/// Messages are coded in the calling task, as with any codec. Keep to a fast level, and send bulk
/// data through [`tokio::Encoder`](crate::tokio::Encoder), which works off the runtime's threads.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> std::io::Result<()> {
/// use futures_util::{SinkExt, TryStreamExt};
/// use tokio_util::codec::Framed;
///
/// let (near, far) = tokio::io::duplex(4096);
/// let mut client = Framed::new(near, lpfz::Codec::new());
/// let mut server = Framed::new(far, lpfz::Codec::new());
/// client.send("hello".into()).await?;
/// assert_eq!(server.try_next().await?.unwrap(), "hello");
/// # Ok(()) }
/// ```
pub struct Codec {
    settings: CodecBuilder,
    sender: Sender,
    receiver: Receiver,
}

impl Codec {
    /// A codec with the defaults that [`CodecBuilder`] lists. It allocates as messages come.
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// Starts from the defaults.
    pub fn builder() -> CodecBuilder {
        CodecBuilder::default()
    }
}

impl Default for Codec {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

impl tokio_util::codec::Encoder<Bytes> for Codec {
    type Error = io::Error;

    /// A message that is too large is refused whole, and the connection stays usable.
    fn encode(&mut self, message: Bytes, wire: &mut BytesMut) -> io::Result<()> {
        Ok(self.sender.send(&self.settings, &message, wire)?)
    }
}

impl tokio_util::codec::Decoder for Codec {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, wire: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        Ok(self.receiver.receive(&self.settings, wire, false)?)
    }

    fn decode_eof(&mut self, wire: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        Ok(self.receiver.receive(&self.settings, wire, true)?)
    }
}

/// The settings of a [`Codec`]. One builder can make the codecs of many connections.
///
/// ```
/// let settings = lpfz::Codec::builder().window(1 << 20).max_message_size(64 << 10);
/// let (first, second) = (settings.build(), settings.build());
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CodecBuilder {
    level: u32,
    window: u64,
    format_version: u8,
    independent: bool,
    dictionary: Option<Dictionary>,
    max_message_size: usize,
    window_limit: Option<u64>,
    output_limit: u64,
}

const DEFAULT_WINDOW: u64 = 8 << 20;

impl Default for CodecBuilder {
    fn default() -> Self {
        Self {
            level: 1,
            window: DEFAULT_WINDOW,
            format_version: 1,
            independent: false,
            dictionary: None,
            max_message_size: 16 << 20,
            window_limit: None,
            output_limit: u64::MAX,
        }
    }
}

impl CodecBuilder {
    /// The level of sent messages, as for [`Options::level`]. The default is 1.
    pub fn level(mut self, level: u32) -> Self {
        self.level = level;
        self
    }

    /// How far back sent messages may refer, as for [`Options::window`]. The default is 8 MiB.
    pub fn window(mut self, bytes: u64) -> Self {
        self.window = bytes;
        self
    }

    /// The format of sent messages, as for [`Options::format_version`]. The default is 1, which
    /// every release receives, since the two ends of a connection are seldom upgraded together.
    pub fn format_version(mut self, version: u8) -> Self {
        self.format_version = version;
        self
    }

    /// Compresses each sent message on its own. The receiver needs no setting for it.
    ///
    /// Choose this when some messages hold secrets and others hold text that an attacker can
    /// choose: with shared history, the size of a guess shows whether it matches the secret. A
    /// secret and an attacker's text in one message leak in either mode.
    pub fn independent(mut self, independent: bool) -> Self {
        self.independent = independent;
        self
    }

    /// A dictionary for sent messages, and for received ones that name it. With
    /// [`independent`](Self::independent) messages it is the safe way to get small ones. They are
    /// sent in format version 2, whatever [`format_version`](Self::format_version) says.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        self.dictionary = Some(dictionary);
        self
    }

    /// The largest message that is sent or received. The default is 16 MiB. A larger one is
    /// [`Error::MessageTooLarge`], known from its header.
    pub fn max_message_size(mut self, bytes: usize) -> Self {
        self.max_message_size = bytes;
        self
    }

    /// The largest window that the peer may use; a larger one is [`Error::WindowTooLarge`]. The
    /// default is this side's [`window`](Self::window), and at least 8 MiB.
    pub fn window_limit(mut self, bytes: u64) -> Self {
        self.window_limit = Some(bytes);
        self
    }

    /// The most bytes that all received messages may hold together; more is
    /// [`Error::OutputTooLarge`]. By default there is no limit.
    pub fn output_limit(mut self, bytes: u64) -> Self {
        self.output_limit = bytes;
        self
    }

    /// A codec for one connection.
    pub fn build(&self) -> Codec {
        Codec {
            settings: self.clone(),
            sender: Sender::default(),
            receiver: Receiver::default(),
        }
    }

    fn options(&self) -> Options {
        let options = Options::new().level(self.level).window(self.window);
        match &self.dictionary {
            Some(dictionary) => options.dictionary(dictionary.clone()),
            None => options.format_version(self.format_version),
        }
    }

    fn allowed_window(&self) -> u64 {
        self.window_limit
            .unwrap_or_else(|| round_window(self.options().window).max(DEFAULT_WINDOW))
    }

    fn check_size(&self, needed: u64) -> Result<usize, Error> {
        let allowed = self.max_message_size as u64;
        if needed > allowed {
            return Err(Error::MessageTooLarge { needed, allowed });
        }
        Ok(needed as usize)
    }
}
