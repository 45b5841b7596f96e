// Turning measurements into the tables and the chart.

const sorted = (samples) => samples.toSorted((a, b) => a - b);

export function median(samples) {
  const values = sorted(samples);
  return (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
}

/** The median of the rounds' own ratios, since the two sides of a round ran under the same conditions. */
export const ratioOf = ({ official, tracehost }) =>
  median(official.map((sample, round) => sample / tracehost[round]));

/** Half the distance between the quartiles. */
export function spreadOf(samples) {
  const values = sorted(samples);
  const quartile = Math.floor(values.length / 4);
  return (values.at(-1 - quartile) - values[quartile]) / 2;
}

/** The median, and the spread as a share of it. */
function figure(samples, unit) {
  const spread = spreadOf(samples) / median(samples);
  const value = `${Number(median(samples).toPrecision(3))} ${unit}`;
  return samples.length === 1 ? value : `${value} ±${Math.round(spread * 100)}%`;
}

export const times = (ratio) => `${(Math.floor(ratio * 10) / 10).toFixed(1)}×`;
const growth = (small, large) => `${median(large.map((sample, round) => sample / small[round])).toFixed(1)}×`;
export const table = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

export const compactTable = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((cells) => `|${cells.join('|')}|`).join('\n');

export const isShort = (row) => ratioOf(row) < row.floor;

export function toMarkdown({ title, compared, scaled }) {
  const comparedRows = compared.map((row) => [
    row.title,
    figure(row.official, row.unit),
    figure(row.tracehost, row.unit),
    `**${times(ratioOf(row))}**`,
    row.floor ? `${row.floor.toFixed(2)}×${isShort(row) ? ', missed' : ''}` : '',
  ]);
  const scaledRows = scaled.map((row) => [
    `${row.title}, ${row.size} to ${row.size * 10}`,
    figure(row.tracehostSmall, 'µs'),
    figure(row.tracehostLarge, 'µs'),
    growth(row.tracehostSmall, row.tracehostLarge),
    `${row.work}×`,
    growth(row.officialSmall, row.officialLarge),
    row.hasControl ? growth(row.bareSmall, row.bareLarge) : '',
  ]);
  return [
    `### ${title}`,
    compared.length > 0 && table(['Workload', 'Official', 'tracehost', 'Ratio', 'Floor'], comparedRows),
    scaled.length > 0 &&
      table(
        [
          'Ten times the size',
          'A span before',
          'A span after',
          'Growth',
          'Work in a span',
          'Official SDK',
          'No SDK',
        ],
        scaledRows,
      ),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** For the manual: every Node in one table, without the floors. */
export function toSummary(results) {
  const rows = results[0].compared.map(({ title }, index) => [
    title,
    ...results.flatMap(({ compared }) => {
      const row = compared[index];
      return [figure(row.tracehost, row.unit), times(ratioOf(row))];
    }),
  ]);
  return compactTable(
    ['Workload', ...results.flatMap(({ node }) => [`Node ${node}`, 'Times cheaper'])],
    rows,
  );
}

/** Our cost as a share of the official one, a bar for each Node version. */
export function toSvg(results) {
  const [left, width, rowHeight, top] = [270, 400, 34, 64];
  const colors = ['#2b6cb0', '#38a169'];
  const rows = results[0].compared.filter(({ floor, unit }) => floor && unit !== 'B');
  const height = top + rows.length * rowHeight + 10;
  const legend = results.map(
    ({ title }, line) =>
      `<rect x="${12 + line * 340}" y="32" width="12" height="12" fill="${colors[line]}"/><text x="${30 + line * 340}" y="43">${title}</text>`,
  );
  const bars = rows.flatMap(({ id, title }, index) => {
    const y = top + index * rowHeight;
    const lines = results.map(({ compared }, line) => {
      const ratio = ratioOf(compared.find((row) => row.id === id));
      const length = Math.round(width / ratio);
      return `<rect x="${left}" y="${y + line * 13}" width="${length}" height="13" fill="${colors[line]}"/><text x="${left + length + 6}" y="${y + line * 13 + 11}" font-size="11">${times(ratio)} cheaper</text>`;
    });
    return [
      `<text x="${left - 10}" y="${y + 17}" text-anchor="end">${title}</text>`,
      `<rect x="${left}" y="${y}" width="${width}" height="26" fill="#e2e8f0"/>`,
      ...lines,
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${left + width + 12} ${height}" width="${left + width + 12}" font-family="sans-serif" font-size="13" fill="#1a202c">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="12" y="20" font-weight="bold">What tracehost costs. The grey bar is the official SDK.</text>',
    ...legend,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
