/** The package's version, as it appears in the resource and the User-Agent. */
export const VERSION = '0.1.0';
