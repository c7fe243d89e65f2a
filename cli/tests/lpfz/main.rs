//! Tests of the real `lpfz` program.

mod damage;
mod features;
mod files;
mod interruptions;
mod sandbox;
mod terminal;
mod usage;
