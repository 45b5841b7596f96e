// X.509 certificates from Node's own crypto, which can sign one but has no function to write one. The layout is RFC 5280's.
import { generateKeyPairSync, randomInt, sign, X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './child.ts';

const DAY_MILLIS = 86_400_000;

/** One DER value of up to 64 KiB. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const objectId = (hex) => der(0x06, Buffer.from(hex, 'hex'));
const extension = (id, value) => sequence(objectId(id), der(0x04, value));
const commonName = (name) => sequence(der(0x31, sequence(objectId('550403'), der(0x0c, name))));
const utcTime = (millis) => der(0x17, new Date(millis).toISOString().replace(/^\d\d|[-:T]|\.\d+/g, ''));

const VERSION_3 = der(0xa0, der(0x02, [2]));
const ECDSA_WITH_SHA256 = sequence(objectId('2a8648ce3d040302'));
const IS_CA = extension('551d13', sequence(der(0x01, [0xff])));
const IS_NO_CA = extension('551d13', sequence());
const FOR_LOOPBACK = extension('551d11', sequence(der(0x87, [127, 0, 0, 1])));

/** Writes `<name>.pem` and `<name>.key`. Without an issuer, the certificate signs itself. */
function issue(folder, name, extensions, issuer?) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const signer = issuer ?? { name, privateKey };
  const signed = sequence(
    VERSION_3,
    der(0x02, [1, randomInt(256), randomInt(256), randomInt(256)]),
    ECDSA_WITH_SHA256,
    commonName(signer.name),
    sequence(utcTime(Date.now() - DAY_MILLIS), utcTime(Date.now() + 2 * DAY_MILLIS)),
    commonName(name),
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(...extensions)),
  );
  const whole = sequence(
    signed,
    ECDSA_WITH_SHA256,
    der(0x03, [0], sign('sha256', signed, signer.privateKey)),
  );
  writeFileSync(join(folder, `${name}.pem`), new X509Certificate(whole).toString());
  writeFileSync(join(folder, `${name}.key`), privateKey.export({ type: 'pkcs8', format: 'pem' }));
  return { name, privateKey };
}

/** A new private CA, with a certificate for 127.0.0.1 and one for a client. */
export function makeCertificates() {
  const folder = scratch();
  const ca = issue(folder, 'ca', [IS_CA]);
  issue(folder, 'server', [IS_NO_CA, FOR_LOOPBACK], ca);
  issue(folder, 'client', [IS_NO_CA], ca);
  const path = (file) => join(folder, file);
  const read = (file) => readFileSync(path(file), 'utf8');
  const server = { cert: read('server.pem'), key: read('server.key') };
  return {
    path,
    read,
    server,
    mutualServer: { ...server, ca: read('ca.pem'), requestCert: true },
    env: {
      OTEL_EXPORTER_OTLP_CERTIFICATE: path('ca.pem'),
      OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: path('client.pem'),
      OTEL_EXPORTER_OTLP_CLIENT_KEY: path('client.key'),
    },
  };
}
