import { holdsSecret, isSecretName, MASK, maskUrl } from './url.js';

/** A password in a connection string is often not escaped, so all up to the last `@` goes. */
function maskValue(value: string): string {
  const host = value.indexOf('://') + 3;
  if (host < 3) return holdsSecret(value) ? MASK : value;
  if (holdsSecret(value.slice(0, host))) return MASK;
  const at = Math.max(host, value.lastIndexOf('@') + 1);
  // After a `?`, `;` or space, the `@` may belong to a parameter, and what follows it is no host.
  const isInParameters = /[?;\s]/.test(value.slice(host, at));
  if ((isInParameters || /[\s"]/.test(value)) && holdsSecret(value)) return MASK;
  const url = maskUrl('', value.slice(0, host) + value.slice(at));
  return holdsSecret(/:\/\/([^/?]*)/.exec(url)?.[1] ?? '') ? MASK : url;
}

/** A command line without the values of options that are named like secrets, and without credentials. */
export function maskArguments(args: string[]): string[] {
  return args.map((argument, index) => {
    const previous = args[index - 1] ?? '';
    if (/^-[^=]*$/.test(previous) && isSecretName(previous) && !argument.startsWith('--')) return MASK;
    const name = /^[\w.-]*=/.exec(argument)?.[0] ?? '';
    return name + (isSecretName(name.slice(0, -1)) ? MASK : maskValue(argument.slice(name.length)));
  });
}
