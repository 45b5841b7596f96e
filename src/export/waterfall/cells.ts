// Fitting text into terminal cells, where some characters take two and some none.

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]|\ufe0f/u;

let segmenter: Intl.Segmenter | undefined;

function graphemesOf(text: string): string[] {
  if (/^[ -~─-╿…]*$/.test(text)) return [...text];
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function cellsOf(grapheme: string): number {
  return WIDE.test(grapheme) ? 2 : 1;
}

export function widthOf(text: string): number {
  return graphemesOf(text).reduce((width, grapheme) => width + cellsOf(grapheme), 0);
}

/** `text`, cut with an ellipsis when it is wider than `width`. */
export function clip(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let clipped = '';
  let used = 1;
  for (const grapheme of graphemesOf(text)) {
    used += cellsOf(grapheme);
    if (used > width) break;
    clipped += grapheme;
  }
  return width < 1 ? '' : `${clipped}…`;
}

/** `text`, cut or padded to exactly `width`. */
export function fit(text: string, width: number): string {
  const clipped = clip(text, width);
  return clipped + ' '.repeat(Math.max(width - widthOf(clipped), 0));
}
