//! Sends each argument as a compressed message to `message_server`, and prints the replies.
//!
//! `cargo run --features tokio --example message_client -- 127.0.0.1:7878 hello world`

use std::io::{self, Write};

use futures_util::{SinkExt, TryStreamExt};
use tokio::net::TcpStream;
use tokio_util::codec::Framed;

#[tokio::main]
async fn main() -> io::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let Some(address) = arguments.next() else {
        return Err(io::Error::other(
            "usage: message_client ADDRESS:PORT MESSAGE...",
        ));
    };
    exchange(&address, arguments, &mut io::stdout()).await
}

/// Sends `messages` one by one, and writes each reply as a line of `out`.
pub async fn exchange(
    address: &str,
    messages: impl Iterator<Item = String>,
    out: &mut impl Write,
) -> io::Result<()> {
    let socket = TcpStream::connect(address).await?;
    socket.set_nodelay(true)?;
    let mut server = Framed::new(socket, lpfz::Codec::new());
    for message in messages {
        server.send(message.into()).await?;
        let reply = server
            .try_next()
            .await?
            .ok_or(io::ErrorKind::UnexpectedEof)?;
        writeln!(out, "{}", String::from_utf8_lossy(&reply))?;
    }
    server.close().await
}
