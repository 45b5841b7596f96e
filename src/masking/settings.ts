// What the user and the libraries' descriptions add to the rules of masking. It holds for the whole process.
import { processWide } from '../runtime/process-wide.js';
import { MASK } from '../runtime/secret-names.js';

export interface MaskingOptions {
  /** The query parameters whose values are recorded. */
  keepQuery?: readonly string[] | undefined;
  /** What these match is masked in every text that masking sees. */
  redact?: readonly RegExp[] | undefined;
}

/** The text to record in the place of an error's message, or undefined for an error that it does not know. */
export type ErrorMask = (error: object) => string | undefined;

export const masking = /* @__PURE__ */ processWide('masking', () => ({
  keepQuery: new Set<string>(),
  redact: [] as RegExp[],
  errorMasks: new Map<string, ErrorMask>(),
}));

/** Changes the settings that `options` names. */
export function setMasking({ keepQuery, redact }: MaskingOptions): void {
  if (keepQuery) masking.keepQuery = new Set(keepQuery.map((name) => name.trim()));
  if (redact)
    masking.redact = redact.map(({ source, flags }) => new RegExp(source, `${flags.replace(/[gy]/g, '')}g`));
}

/** For the errors that a library makes outside its operations. `mask` is asked about every error that is recorded. */
export function registerErrorMask(library: string, mask: ErrorMask): void {
  masking.errorMasks.set(library, mask);
}

/** `text` with `mask` in the place of what the option `redact` matches. */
export function withoutRedacted(text: string, mask: string = MASK): string {
  let result = text;
  for (const pattern of masking.redact) result = result.replace(pattern, (match) => match && mask);
  return result;
}
