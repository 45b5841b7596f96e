import { buildPrograms } from './support/programs.mjs';

export const setup = () => buildPrograms();
