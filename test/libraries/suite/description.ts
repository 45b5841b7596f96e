// What a library's `library.ts` says. Whatever is left out is not checked.

/** Spans as indented lines, siblings by name. A failed span has a `!`. */
type Tree = string[];

export interface Library {
  /** The package whose version names the folders. Default: the library's name. */
  package?: string;
  /** Names of files in test/support/servers. */
  servers?: string[];
  /** Variables for every run, such as one that turns it on. */
  env?: Record<string, string>;
  /** Runs once for each version, in the folder of its programs, such as to generate code. */
  prepare?(staged: string): Promise<unknown>;
  expected(version: { atLeast(version: string): boolean; ports: Record<string, number> }): Expected;
}

export interface Expected {
  /** The oldest major version of Node that runs this version. Default: 20. */
  minimumNode?: number;
  /** Whether this version plays in every set-up. Default: only the newest does. */
  everySetup?: boolean;
  /** Set-ups that this version cannot run in, by their keys in setups.test.ts or as `plugin`, each with the reason. */
  notIn?: Record<string, string>;
  /** Its optional packages, which are not installed and which a bundler must be told to leave out. */
  external?: string[];
  /** Whether it reads its own classes' names, as for its errors, so that a minifier must keep them. */
  needsClassNames?: boolean;

  /** For every scenario, the tree under its span. */
  trees: Record<string, Tree>;
  /** For some scenarios, all attributes of the span that ends first. Its kind is `kind`, or else a client's. */
  attributes?: Record<string, object>;
  kind?: number | ((scenario: string) => number);
  /** For some scenarios, how that span fails: `error.type`, `db.response.status_code`, a part of the message. */
  failures?: Record<string, [type: string, statusCode: string | undefined, text: string]>;
  /** A scenario whose result quotes the secret, which shows that the secret was in play. */
  quotesSecret?: string;
  /** The spans that `open()` and `close()` make outside any trace. Any other span without a parent is a fault. */
  outsideTraces?: string[];

  /** For every route of `connect()`, what is directly under the request: a query's text, or else the span's name. */
  routes?: Record<string, (tag: string) => string[]>;
  /** Whether callers fail while the server is down, wait until it is back, or do as the client's monitor has it. */
  whileDown?: 'fail' | 'wait' | 'either';
  /** For a version that crashes, untraced too, if its server goes during a call: no call is under way then. */
  haltsWhenIdle?: boolean;

  /** Of the methods and channels of `seams()`, those that are in use; and the tree of `operate()`. */
  disabling?: { wrapped: string[]; subscribed: string[]; underWay: Tree };

  /** For the mistakes in mishaps.cjs, a part of the error that ends the process. */
  mishaps?: Record<string, string>;

  /** Its export is a function, which cannot be wrapped once the app holds it. */
  mustLoadAfterUs?: boolean;
  /** What happens beside the instrumentation that official.cjs constructs. */
  official?:
    | {
        /** Its scope, and a scenario in which it makes `spanCount` spans, by default one. */
        scope: string;
        scenario: string;
        spanCount?: number;
        /** For some scenarios, a span of its own that must stay in the caller's trace. */
        keeps?: Record<string, string>;
        /** Scenarios in which we have each of its attributes with its value, but for the differences given. */
        compared?: Record<string, Record<string, { ours: unknown; theirs: unknown }>>;
        /** Attributes that it must have in those. */
        comparedKeys?: string[];
      }
    | {
        /** It does not trace this version, so our spans stay. */
        idle: true;
        /** The trees that it changes all the same, as one that writes into log records does. */
        changes?: Record<string, Tree>;
        /** The official SDK does not tell that one is idle, so there we make no spans. */
        silencesUsOnOfficialSdk?: true;
      };

  /** For a library with a queue.cjs: its `messaging.system`, and the scope of official.cjs if that traces this version. */
  queue?: { system: string; rivalScope?: string };

  /** What a bundle has without `modules`: the trees of some scenarios, and the routes whose parents are right. */
  withoutModules?: { trees?: Record<string, Tree>; routes?: string[] };
  /** Whether this version is traced through its channels, and so gets no warning in a bundle. */
  hasChannels?: boolean;
}
