import { expect } from 'chai';
import { api, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('nests', () => {
  useApi();
  let Line, Order;
  beforeEach(() => {
    Line = api.model().mix({
      due: { serialize: 'date' },
      twice() {
        return this.n * 2;
      },
    });
    Order = api.model('/orders').mix({ lines: { nests: Line, inverseOf: 'order' } });
  });

  it('is one record, many or none, as the data decides, and goes back as it came', () => {
    const order = Order.$new(1);
    expect([order.lines, order.$encode()]).to.eql([undefined, {}]);
    const forms = [{ n: 2, due: '2031-03-01T00:00:00+01:00' }, [{ n: 3 }], null];
    const seen = forms.map((lines) => {
      expect(order.$decode({ lines }).$encode()).to.eql({ lines });
      return order.lines && [order.lines].flat().map((line) => line.twice());
    });
    expect(seen).to.eql([[4], [6], null]);
    expect(() => order.$decode({ lines: 1 })).to.throw('expected an object or an array for "lines"');
  });

  it('takes records or attributes, and keeps them as the server gives them keys', async () => {
    server.on('POST /orders', {
      id: 1,
      lines: [
        { id: 7, n: 1 },
        { id: 8, n: 2 },
      ],
    });
    const order = Order.$build({ lines: [{ n: 1 }, Line.$build({ n: 2 })] });
    const lines = [...order.lines];
    await order.$save();
    expect(server.last.body).to.eql({ lines: [{ n: 1 }, { n: 2 }] });
    expect([...order.lines]).to.have.ordered.members(lines);
    expect([lines[0].$url(), lines[1].order === order]).to.eql(['/orders/1/lines/7', true]);
    expect(order.$extend({ lines: { n: 5 } }).toJSON()).to.eql({ id: 1, lines: { n: 5 } });
  });

  it('keeps edits and additions that are made while a save is in flight', async () => {
    const order = Order.$buildRaw({ id: 1, lines: [{ n: 1 }] });
    order.lines[0].n = 2;
    const arrival = server.next();
    order.$save();
    order.lines[0].n = 1;
    order.lines.$build({ n: 9 }).$reveal();
    (await arrival).answer({ id: 1, lines: [{ n: 2, price: 5 }] });
    expect((await order).$encode().lines).to.eql([{ n: 1, price: 5 }, { n: 9 }]);
  });

  it('keeps an edit with its own row when rows without keys move', () => {
    const order = Order.$buildRaw({ id: 1, lines: [{ name: 'a' }, { name: 'b' }] });
    order.lines[0].n = 5;
    order.$decode({ lines: [{ name: 'new' }, { name: 'b' }, { name: 'a' }] });
    expect(order.$encode().lines).to.eql([{ name: 'new' }, { name: 'b' }, { name: 'a', n: 5 }]);
  });

  it('keeps its rows if an edited one without a key cannot be found again', () => {
    const order = Order.$buildRaw({ id: 1, lines: [{ name: 'a' }, { name: 'b' }] });
    order.lines[0].n = 5;
    order.$decode({ lines: [{ name: 'b' }, { name: 'c' }] });
    expect(order.$encode().lines).to.eql([{ name: 'a', n: 5 }, { name: 'b' }]);
  });

  it('knows its rows again when the server sorts them', async () => {
    server.on('POST /orders', {
      id: 1,
      lines: [
        { id: 7, name: 'a' },
        { id: 8, name: 'b' },
      ],
    });
    const order = Order.$create({ lines: [{ name: 'b' }, { name: 'a' }] });
    order.lines[0].n = 5;
    expect((await order).$encode().lines).to.eql([
      { id: 7, name: 'a' },
      { id: 8, name: 'b', n: 5 },
    ]);
  });

  it('patches within one record, and lets a destroyed one go', async () => {
    server.on('PATCH /orders/1', (request) => request.answer(request.body));
    const order = Order.$buildRaw({ id: 1, lines: { a: 1, b: 1, c: 1 } });
    Object.assign(order.lines, { a: 2, b: 2 });
    await order.$save(['lines.a']);
    expect([server.last.body, order.lines.toJSON()]).to.eql([{ lines: { a: 2 } }, { a: 2, b: 2, c: 1 }]);
    await order.lines.$destroy();
    expect(order.$encode()).to.eql({ id: 1, lines: null });
  });

  it("gives up its edits with its host's own $fetch", async () => {
    const row = {
      id: 1,
      lines: [
        { id: 7, n: 1 },
        { id: 8, n: 1 },
      ],
    };
    server.on('GET /orders/1', row);
    const order = await Order.$find(1);
    order.lines[0].n = 5;
    order.lines.pop().n = 5;
    expect(pluck((await order.$fetch()).lines, 'n')).to.eql([1, 1]);
  });

  it('refuses to write a record inside itself', async () => {
    Line.mix({ parent: { nests: Order } });
    const order = Order.$build({ lines: [{}] });
    order.lines[0].parent = order;
    expect((await failureOf(order.$save())).message).to.contain('Order: "lines" refers back');
    expect(order.toJSON()).to.eql({ lines: [{ parent: null }] });
  });
});
