import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Library } from '../suite/description.ts';

/** With any program named as its schema engine, which generating never runs, Prisma downloads none. */
const OFFLINE = { CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: process.execPath };
const GENERATE = ['../node_modules/prisma/build/index.js', 'generate', '--no-hints'];

export const generate = (cwd, schema = 'schema.prisma') =>
  promisify(execFile)(process.execPath, [...GENERATE, `--schema=${schema}`], {
    cwd,
    env: { ...process.env, ...OFFLINE },
  });

export default {
  package: '@prisma/client',
  servers: ['postgres'],
  env: OFFLINE,
  prepare: generate,
  expected: () => ({
    trees: {
      create: ['User.create', '  INSERT public.User'],
      findMany: ['User.findMany', '  SELECT public.User'],
      duplicate: ['User.create!', '  INSERT public.User!'],
      invalid: ['User.findMany!'],
      'masked above': ['caller!', '  User.findMany!'],
      'wrapped above': ['caller!', '  User.findMany!'],
      raw: ['queryRaw!', '  SELECT!'],
      batch: ['User.findUnique', 'User.findUnique', '  SELECT public.User'],
      'two batches': [
        'first',
        '  User.findUnique',
        '    SELECT public.User',
        'second',
        '  User.findUnique',
        '  User.findUnique',
        '    SELECT public.User',
      ],
      transaction: [
        '$transaction',
        '  BEGIN',
        '  COMMIT',
        '  User.create',
        '    INSERT public.User',
        '  User.findUnique',
        '    SELECT public.User',
        '  between',
      ],
      'failing transaction': [
        '$transaction!',
        '  BEGIN',
        '  ROLLBACK',
        '  User.create!',
        '    INSERT public.User!',
      ],
      'list as a transaction': [
        '$transaction',
        '  BEGIN',
        '  COMMIT',
        '  DELETE public.User',
        '  SELECT public.User',
        '  User.deleteMany',
        '  User.findMany',
      ],
      'batch that cannot be merged': [
        'first',
        '  User.findUnique',
        '    BEGIN',
        '    COMMIT',
        '    SELECT public.User',
        'second',
        '  User.findUnique',
        '    SELECT public.User',
      ],
    },
    failures: {
      invalid: ['PrismaClientValidationError', undefined, 'Argument `id`: Invalid value provided'],
    },
    quotesSecret: 'invalid',
    outsideTraces: ['executeRaw', 'executeRaw'],
    whileDown: 'fail',
    routes: {
      lookUps: (tag) => ['User.findUnique', tag, 'User.findMany'],
      transactions: () => ['$transaction'],
    },
    disabling: { wrapped: [], subscribed: [], underWay: ['User.count'] },
  }),
} satisfies Library;
