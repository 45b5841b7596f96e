import { pack, stage } from '../packages/prepare.mjs';

export default function setup(project) {
  const tarball = pack();
  const staged = ['next', 'services', 'toolchains'].map((name) => [
    name,
    stage(name, tarball, `test/frameworks/${name}`),
  ]);
  project.provide('staged', Object.fromEntries(staged));
}
