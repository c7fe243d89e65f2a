//! The example programs, run from their source.
#![allow(dead_code, reason = "their `main` only reads the arguments")]

#[path = "../../../examples/async_file.rs"]
mod async_file;
#[path = "../../../examples/message_client.rs"]
mod message_client;
#[path = "../../../examples/message_server.rs"]
mod message_server;

use testkit::data;
use tokio::net::TcpListener;

#[tokio::test]
async fn the_server_echoes_to_two_clients_at_once() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    tokio::spawn(message_server::serve(listener));
    let client = async |lines: &str| {
        let mut replies = Vec::new();
        let messages = lines.lines().map(String::from);
        message_client::exchange(&address, messages, &mut replies)
            .await
            .unwrap();
        assert_eq!(replies, lines.as_bytes());
    };
    tokio::join!(client("hello\n\nhello again\n"), client("one\ntwo\n"));
}

#[tokio::test]
async fn a_file_is_compressed_and_restored() {
    let folder = tempfile::tempdir().unwrap();
    let [source, packed, restored] = ["a", "a.lpfz", "b"].map(|name| folder.path().join(name));
    let content = data::versions(1_500_000, 1);
    std::fs::write(&source, &content).unwrap();
    async_file::compress(&source, &packed).await.unwrap();
    async_file::decompress(&packed, &restored).await.unwrap();
    let mut unflushed = lpfz::Encoder::new(Vec::new());
    std::io::copy(&mut &content[..], &mut unflushed).unwrap();
    assert!(std::fs::read(&packed).unwrap() == unflushed.finish().unwrap());
    assert!(std::fs::read(&restored).unwrap() == content);
    assert!(async_file::compress(&source, &packed).await.is_err());
}
