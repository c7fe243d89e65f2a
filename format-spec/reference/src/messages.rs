//! messages.md.

use crate::error::{Kind, Result, require};
use crate::frame::{Frame, HAS_DICTIONARY, Header, MAGIC, MARK, Tag, read_magic};
use crate::input::Input;
use crate::{Decoded, Decoder, crc32};

pub fn read(decoder: &Decoder, input: &mut Input, decoded: &mut Decoded) -> Result<()> {
    if input.is_empty() {
        return Ok(());
    }
    require(
        read_magic(input, Kind::NotLpfz)? == MAGIC,
        "other magic before messages",
    )?;
    let header = Header::read(decoder, input, HAS_DICTIONARY)?;
    let mut frame = Frame::new(&header);
    let mut tag = read_tag(input)?;
    let independent = tag.kind == MARK && tag.last && tag.size == 0;
    if independent {
        tag = read_tag(input)?;
    }
    loop {
        if independent {
            frame = Frame::new(&header);
        }
        let message = read_message(decoder, input, &mut frame, tag)?;
        decoded.message_sizes.push(message.len());
        decoded.content.extend(message);
        if input.is_empty() {
            return Ok(());
        }
        tag = read_tag(input)?;
    }
}

/// Reads a block's tag, or a whole mark.
fn read_tag(input: &mut Input) -> Result<Tag> {
    let start = input.at;
    let tag = Tag::read(input)?;
    if tag.kind == MARK {
        let end = input.at;
        input.u32()?;
        input.verify(end, crc32(&input.data[start..end]), "mark checksum differs")?;
    }
    Ok(tag)
}

fn read_message(
    decoder: &Decoder,
    input: &mut Input,
    frame: &mut Frame,
    first: Tag,
) -> Result<Vec<u8>> {
    require(
        first.kind != MARK || !first.last,
        "reserved or misplaced mark",
    )?;
    Kind::OverLimit.unless(first.size <= decoder.max_content, "message too large")?;
    let mut read_block = |input: &mut Input, tag: Tag, lacking: u64| {
        require(tag.kind != MARK, "mark among the blocks of a message")?;
        require(tag.size > 0, "empty block in a message")?;
        require(!tag.last, "last block in a message")?;
        require(tag.size <= lacking, "block past the size mark")?;
        frame.read_block(input, tag, lacking).map(<[u8]>::to_vec)
    };
    if first.kind != MARK {
        return read_block(input, first, first.size);
    }
    let mut message = Vec::new();
    while (message.len() as u64) < first.size {
        let tag = read_tag(input)?;
        message.extend(read_block(input, tag, first.size - message.len() as u64)?);
    }
    Ok(message)
}
