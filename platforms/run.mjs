// Prints the report of a WebAssembly build: `node run.mjs FILE.wasm`.
import { readFileSync } from "node:fs";

const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
const start = instance.exports.report_as_c_string() >>> 0;
const text = new Uint8Array(instance.exports.memory.buffer, start);
process.stdout.write(text.subarray(0, text.indexOf(0)));
