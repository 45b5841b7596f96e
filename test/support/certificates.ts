import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './child.ts';

/** A new private CA, with a certificate for 127.0.0.1 and one for a client. Needs `openssl`. */
export function makeCertificates() {
  const folder = scratch();
  const issue = (name, extra) => {
    const common = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`;
    execFileSync('openssl', `${common} -keyout ${name}.key -out ${name}.pem ${extra}`.trim().split(' '), {
      cwd: folder,
      stdio: 'pipe',
    });
  };
  const signed = '-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE';
  issue('ca', '');
  issue('server', `${signed} -addext subjectAltName=IP:127.0.0.1`);
  issue('client', signed);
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
