// Fitting text into terminal cells, where some characters take two and some none.

/** Text in which each character takes one cell. */
const PLAIN = /^[ -~─-╿…×✗·↳→µ]*$/;
// Sources and not literals, which would have Unicode's tables read as the module loads.
const WIDE =
  '[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\\p{Emoji_Presentation}]|\ufe0f';
const UNSEEN = '^[\\p{Mn}\u200b-\u200d\u2060\ufeff]+$';

let unicode: { segmenter: Intl.Segmenter; wide: RegExp; unseen: RegExp } | undefined;

/** Each character as people see one, with the cells that it takes. */
function graphemesOf(text: string): [grapheme: string, cells: number][] {
  if (PLAIN.test(text)) return Array.from(text, (character) => [character, 1]);
  unicode ??= {
    segmenter: new Intl.Segmenter(),
    wide: new RegExp(WIDE, 'u'),
    unseen: new RegExp(UNSEEN, 'u'),
  };
  const { segmenter, wide, unseen } = unicode;
  return Array.from(segmenter.segment(text), ({ segment }) => [
    segment,
    unseen.test(segment) ? 0 : wide.test(segment) ? 2 : 1,
  ]);
}

export function widthOf(text: string): number {
  return graphemesOf(text).reduce((width, [, cells]) => width + cells, 0);
}

/** `text`, cut with an ellipsis when it is wider than `width`. */
export function clip(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let clipped = '';
  let used = 1;
  for (const [grapheme, cells] of graphemesOf(text)) {
    used += cells;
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

/** `text` in lines, broken at spaces. A word that is wider than a line loses its start, since a path ends in what counts. */
export function wrap(text: string, width: number): string[] {
  const reversed = (word: string): string =>
    graphemesOf(word).reduce((rest, [grapheme]) => grapheme + rest, '');
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && widthOf(longer) <= width) lines[lines.length - 1] = longer;
    else lines.push(clip(reversed(clip(reversed(word), width)), width));
  }
  return lines;
}
