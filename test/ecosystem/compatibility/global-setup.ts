import { install, LINES, pack, stage } from '../../fixtures/prepare.mjs';

export default function setup(project) {
  install('nodes');
  install('migrations');
  const tarball = pack();
  const staged = Object.fromEntries(
    LINES.map(({ name }) => [name, stage(name, tarball, 'test/ecosystem/compatibility/official')]),
  );
  project.provide('staged', {
    ...staged,
    runtimes: stage('runtimes', tarball, 'test/ecosystem/compatibility/runtimes'),
    app2: stage('app2', tarball, 'test/ecosystem/compatibility/node-sdk'),
    app3: stage('app3', tarball, 'test/ecosystem/compatibility/node-sdk'),
    tarball,
  });
}
