import { install, pack, stage } from '../../fixtures/prepare.mjs';

export default function setup(project) {
  install('nodes');
  const tarball = pack();
  const staged = (fixture, programs = fixture) =>
    stage(fixture, tarball, `test/ecosystem/frameworks/${programs}`);
  project.provide('staged', {
    clients: staged('clients'),
    next: staged('next'),
    nuxt: staged('nuxt'),
    olderFrameworks: staged('older-frameworks', 'next'),
    routers: staged('routers'),
    viteFrameworks: staged('vite-frameworks'),
    services: staged('services'),
    toolchains: staged('toolchains'),
    libraries: staged('libraries', 'streams'),
  });
}
