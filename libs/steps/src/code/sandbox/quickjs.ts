import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { newQuickJSWASMModuleFromVariant, newVariant, RELEASE_SYNC, type QuickJSContext } from 'quickjs-emscripten';
import type { Job } from '../protocol';

/** The project compiles without the DOM's types, which is where TypeScript declares this. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
};

const PAGE_BYTES = 65_536;
/** What the build of QuickJS starts with, its stack included. */
const INITIAL_PAGES = 256;
/** Small enough that QuickJS reports an overflow, with its line, before the process's own stack runs out. */
const STACK_BYTES = 256 * 1024;

const library = createRequire(import.meta.url).resolve('quickjs-emscripten');
const wasmModule = new WebAssembly.Module(
  readFileSync(createRequire(library).resolve('@jitl/quickjs-wasmfile-release-sync/wasm')),
);

export interface Interpreter {
  readonly vm: QuickJSContext;
  /** Whether its memory has grown to about the limit. */
  isFull(): boolean;
}

/**
 * A new instance with a memory of its own. Nothing of one job is there for the next, handles need no disposing, and the
 * memory's maximum is a limit that QuickJS's own accounting cannot get wrong.
 */
export async function newInterpreter({ memoryBytes, timeMs }: Job): Promise<Interpreter> {
  const maximum = Math.max(Math.ceil(memoryBytes / PAGE_BYTES), INITIAL_PAGES);
  const wasmMemory = new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum });
  const quickjs = await newQuickJSWASMModuleFromVariant(newVariant(RELEASE_SYNC, { wasmModule, wasmMemory }));
  const deadline = Date.now() + timeMs;
  const vm = quickjs
    .newRuntime({ maxStackSizeBytes: STACK_BYTES, interruptHandler: () => Date.now() > deadline })
    .newContext();
  return { vm, isFull: () => wasmMemory.buffer.byteLength > maximum * PAGE_BYTES * 0.8 };
}
