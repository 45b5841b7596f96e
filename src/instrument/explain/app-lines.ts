// From a stack frame to a line of the app's own source, if it is one.
import type { Attributes } from '@opentelemetry/api';
import { builtin } from '../../runtime/builtin.js';
import { captureStack, framesIn, type StackFrame } from './frames.js';

export interface SourceLine {
  path: string;
  line: number;
  functionName: string | undefined;
}

interface Position {
  path: string;
  line: number;
}

const MAX_REMEMBERED = 2000;
const IN_PACKAGE = /(?:^|[\\/])node_modules[\\/]/;
const ABSOLUTE = /^(?:[\\/]|[a-z]:[\\/])/i;
/** Our file in a linked copy of the package, which is not under `node_modules`. */
const IN_OUR_FOLDER =
  /(?<=[\\/]dist[\\/])cjs[\\/][\w.-]+\.js$|(?<=[\\/]src[\\/])instrument[\\/]explain[\\/]app-lines\.ts$/;

export function attributesOf({ path, line, functionName }: SourceLine): Attributes {
  return { 'code.file.path': path, 'code.line.number': line, 'code.function.name': functionName };
}

function pathOf(file: string): string {
  return file.startsWith('file:') ? builtin('node:url').fileURLToPath(file) : file;
}

/** What the paths of our own frames begin with. In a bundle it is the bundle, whose frames could be anybody's. */
function findOwnPrefix(): string | undefined {
  const file = framesIn(captureStack(captureStack, 1))[0]?.getFileName();
  return file ? pathOf(file).replace(IN_OUR_FOLDER, '') : undefined;
}

/** Vitest, Jest and ts-node keep their source maps from Node, and apply them as a stack trace is written. */
function asAppWritesIt(frame: StackFrame): Position | undefined {
  const text = String(Error.prepareStackTrace?.(new Error(), [frame]));
  const [, file, line] = /^\s+at (?:async )?(?:.*? \()?(.+):(\d+):\d+\)?$/m.exec(text) ?? [];
  return file === undefined ? undefined : { path: pathOf(file), line: Number(line) };
}

function originalOf(frame: StackFrame, file: string, line: number, column: number): Position | undefined {
  const map = builtin('node:module').findSourceMap?.(file);
  if (!map) return asAppWritesIt(frame) ?? { path: pathOf(file), line };
  const entry = map.findEntry(line - 1, column - 1);
  // The nearest entry may be one of an earlier line, when a compiler has added this code.
  return 'originalSource' in entry && entry.originalSource && entry.generatedLine === line - 1
    ? { path: pathOf(entry.originalSource), line: entry.originalLine + 1 }
    : undefined;
}

export class AppLines {
  private readonly ownPrefix = findOwnPrefix();
  /** By the position in the code that runs, with undefined for one that is not the app's. */
  private readonly known = new Map<string, SourceLine | undefined>();

  /** Undefined for a frame of Node's, of a package's or of ours. */
  of(frame: StackFrame): SourceLine | undefined {
    const file = frame.getFileName();
    if (!file || file.startsWith('node:') || IN_PACKAGE.test(file)) return undefined;
    const line = frame.getLineNumber() ?? 0;
    const column = frame.getColumnNumber() ?? 0;
    const key = `${file}:${line}:${column}`;
    if (!this.known.has(key)) {
      if (this.known.size >= MAX_REMEMBERED) this.known.clear();
      const original = this.isApps(pathOf(file)) ? originalOf(frame, file, line, column) : undefined;
      const functionName = frame.getFunctionName() || undefined;
      this.known.set(key, original && this.isApps(original.path) ? { ...original, functionName } : undefined);
    }
    return this.known.get(key);
  }

  private isApps(path: string): boolean {
    const { ownPrefix } = this;
    return (
      ownPrefix !== undefined && ABSOLUTE.test(path) && !path.startsWith(ownPrefix) && !IN_PACKAGE.test(path)
    );
  }
}
