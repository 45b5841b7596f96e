import { install, LINES, pack, stage } from '../packages/prepare.mjs';

export default function setup(project) {
  install('nodes');
  install('migrations');
  const tarball = pack();
  const staged = Object.fromEntries(
    LINES.map(({ name }) => [name, stage(name, tarball, 'test/compat/official')]),
  );
  project.provide('staged', {
    ...staged,
    runtimes: stage('runtimes', tarball, 'test/compat/runtimes'),
    libraries: stage('libraries', tarball, 'test/compat/libraries'),
    oldRouter: stage('old-router', tarball, 'test/compat/libraries'),
    app2: stage('app2', tarball, 'test/compat/node-sdk'),
    app3: stage('app3', tarball, 'test/compat/node-sdk'),
    tarball,
  });
}
