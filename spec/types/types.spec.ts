import { readdirSync } from 'node:fs';
import { expect } from 'chai';
import { compile } from './compile.js';
import { manyModels } from './hundred-models.js';

describe('the types', function () {
  this.timeout(180_000);

  for (const name of readdirSync(new URL('.', import.meta.url)).filter((file) =>
    file.endsWith('.check.ts'),
  )) {
    it(`hold in ${name}`, () => expect(compile(name).errors).to.eql([]));
  }

  it('say what a mixin requires of its host, and which name is a slip', () => {
    const { errors } = compile(
      'slips.ts',
      `import { createApi, mixin } from 'restmix';
       const Bike = createApi().model<{ name: string }>('/bikes');
       Bike.mix(mixin.requiring<{ brand: string }>()({}));
       Bike.mix({ size: { init: 1, decod: 'date' } });`,
    );
    expect(errors).to.have.length(2);
    expect(errors[0]).to.contain('host must have');
    expect(errors[1]).to.contain('decod is not a known modifier');
  });

  it('scale to 100 related models of five mixins each', () => {
    const { errors, instantiations } = compile('many.ts', manyModels(100, 'function'));
    expect(errors).to.eql([]);
    expect(instantiations).to.be.below(3_500_000);
  });

  it('scale as well when the models name each other', () => {
    expect(compile('many.ts', manyModels(20, 'name')).errors).to.eql([]);
  });
});
