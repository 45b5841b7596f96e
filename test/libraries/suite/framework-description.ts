// What a web framework's `library.ts` says. It makes no spans, so it lists requests where others list trees.
import type { Expected, Library } from './description.ts';

export interface Framework extends Pick<Library, 'package'> {
  expected(version: { atLeast(version: string): boolean }): ExpectedOfFramework;
}

export interface ExpectedOfFramework
  extends Pick<Expected, 'minimumNode' | 'everySetup' | 'notIn' | 'withoutModules'> {
  /** By method and path, such as `GET /orders/v4lue`. Write each value in a path with `v4lue`, which is looked for. */
  requests: Record<string, ServerSpan>;
  /** Whether a bundle has its routes only with the option `modules`. */
  needsModules?: boolean;
  /** The route of `/concurrent/<number>/v4lue`. */
  concurrentRoute(number: number): string;
  /** What happens beside the instrumentation that official.cjs constructs. */
  official?: {
    /** The scope of its own spans. */
    scope: string;
    /** The requests to which it gives another route than we do, with that route. */
    routes?: Record<string, string | undefined>;
    /** The requests whose naming is its own affair, such as those that the app names. */
    uncompared?: string[];
  };
}

export interface ServerSpan {
  /** Its `http.route`. Default: none. */
  route?: string;
  /** Default: the method and the route. */
  name?: string;
  /** Default: 200. From 500 the span has failed, with the type of its last exception, or else this status. */
  status?: number;
  /** Its exception events, in order. Under a 4xx, the messages must be left out. Default: none. */
  exceptions?: [type: string, message: string | RegExp][];
}
