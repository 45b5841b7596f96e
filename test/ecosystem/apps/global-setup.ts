import { nodeBinary, pack, stage } from '../../fixtures/prepare.mjs';

export default function setup() {
  nodeBinary(24);
  const tarball = pack();
  stage('parse', tarball);
  stage('orms', tarball, 'test/ecosystem/apps/orms');
  stage('strapi', tarball, 'test/ecosystem/apps/strapi');
  stage('validators', tarball, 'test/ecosystem/apps/validators');
}
