import { pack, stage } from '../fixtures/prepare.mjs';

export default function setup(project) {
  project.provide('staged', { otel2: stage('otel2', pack()) });
}
