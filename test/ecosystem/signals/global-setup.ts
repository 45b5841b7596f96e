import { install, pack, stage } from '../../fixtures/prepare.mjs';

export default function setup(project) {
  install('nodes');
  project.provide('staged', stage('signals', pack(), 'test/ecosystem/signals/programs'));
}
