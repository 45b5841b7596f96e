// A reporter that adds each failure to a file, so that `.ci/run` can repeat it below the output of later suites.
import { appendFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';

const LINES_PER_ERROR = 25;
const LINE_LENGTH = 200;

/** A difference is cut to the lines that differ. */
function linesOf({ message, diff = '' }) {
  const changed = stripVTControlCharacters(diff)
    .split('\n')
    .filter((line) => /^[+-]/.test(line));
  return [...stripVTControlCharacters(`${message}`).split('\n'), ...changed]
    .slice(0, LINES_PER_ERROR)
    .map((line) => `    ${line.slice(0, LINE_LENGTH)}`);
}

export class FailureDigest {
  constructor(file) {
    this.file = file;
  }

  onTestRunEnd(modules, unhandledErrors) {
    for (const module of modules) {
      const path = module.relativeModuleId;
      this.add(path, module.errors());
      for (const suite of module.children.allSuites())
        this.add(`${path} > ${suite.fullName}`, suite.errors());
      for (const test of module.children.allTests('failed'))
        this.add(`${path} > ${test.fullName}`, test.result().errors);
    }
    this.add('Outside any test', unhandledErrors);
  }

  add(title, errors) {
    if (errors.length > 0) appendFileSync(this.file, `${[title, ...linesOf(errors[0])].join('\n')}\n`);
  }
}
