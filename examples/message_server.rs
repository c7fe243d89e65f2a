//! Echoes compressed messages over TCP. `message_client` talks to it.
//!
//! `cargo run --features tokio --example message_server -- 127.0.0.1:7878`

use std::io;

use futures_util::{SinkExt, TryStreamExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::Framed;

#[tokio::main]
async fn main() -> io::Result<()> {
    let Some(address) = std::env::args().nth(1) else {
        return Err(io::Error::other("usage: message_server ADDRESS:PORT"));
    };
    let listener = TcpListener::bind(address).await?;
    println!("listening on {}", listener.local_addr()?);
    serve(listener).await
}

/// Answers every client of `listener`. One that fails does not disturb the others.
pub async fn serve(listener: TcpListener) -> io::Result<()> {
    loop {
        let (socket, peer) = listener.accept().await?;
        tokio::spawn(async move {
            if let Err(error) = echo(socket).await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}

async fn echo(socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let mut client = Framed::new(socket, lpfz::Codec::new());
    while let Some(message) = client.try_next().await? {
        client.send(message.freeze()).await?;
    }
    Ok(())
}
