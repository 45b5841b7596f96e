// Which hosts get a trace's context, and which its baggage too, over HTTP, gRPC or a broker.
import { type Context, propagation } from '@opentelemetry/api';
import { warnOnce } from '../../diagnostics/warn.js';
import { truncate } from '../../runtime/text.js';
import { matchesText, type TextPattern } from '../../runtime/text-pattern.js';

/** Loopback, private, link-local and shared addresses. */
const PRIVATE_IPV4 =
  /^(?:::ffff:)?(?:(?:0|10|127)\.\d+|192\.168|169\.254|172\.(?:1[6-9]|2\d|3[01])|100\.(?:6[4-9]|[7-9]\d|1[01]\d|12[0-7]))\.\d+\.\d+$/;
const PRIVATE_IPV6 = /^(?:::1?$|f[cd][\da-f]{2}:|fe[89ab][\da-f]:|::ffff:(?:7f|a)[\da-f]{2}:[\da-f]+$)/;
/** A socket's path, a name without a dot, or one in a domain that the internet does not have. */
const PRIVATE_NAME =
  /^(?:\/|unix(?:-abstract)?:)|^(?!\d+$|0x)[\w-]+$|\.(?:local|localhost|localdomain|internal|intranet|private|corp|home|lan|svc|consul|home\.arpa)$/;

export function isPrivateHost(given: string): boolean {
  const host = given.toLowerCase().replace(/^\[|[\].]$/g, '');
  return PRIVATE_IPV4.test(host) || PRIVATE_IPV6.test(host) || PRIVATE_NAME.test(host);
}

/**
 * What to inject for a call to `hosts`: `context`, the same without its baggage, or undefined for nothing. Of several
 * hosts all must qualify, and one that cannot be known does not. They are asked for only where it matters.
 */
export function contextToSend(
  context: Context,
  hosts: () => readonly (string | undefined)[],
  propagateTo: readonly TextPattern[] | undefined,
): Context | undefined {
  if (propagateTo === undefined && !propagation.getBaggage(context)?.getAllEntries().length) return context;
  const qualifies = (host: string): boolean =>
    propagateTo?.some((pattern) => matchesText(pattern, host)) ?? isPrivateHost(host);
  const all = hosts();
  const refused = all.findIndex((host) => host === undefined || !qualifies(host));
  if (all.length > 0 && refused < 0) return context;
  if (propagateTo !== undefined) return undefined;
  warnOnce(
    'baggage withheld',
    `Baggage was not sent to ${truncate(all[refused] ?? 'a host of unknown name', 255)}, because it goes only to private hosts. To choose the hosts yourself, list them in propagateTo.`,
  );
  return propagation.deleteBaggage(context);
}
