//! The library against the format's pages, their reference decoder and their golden files.

mod both;
mod damage;
mod dictionaries;
mod encoder;
mod generated;
mod golden;
mod pages;
mod shapes;
mod unpack;
