import { StartupError } from '@veilrun/core';
import { EgressPolicy } from './egress-policy';

const refusal = (policy: EgressPolicy, address: string, hostname = address, port = 443) =>
  policy.refusal({ hostname, port }, address);

const KINDS = {
  loopback: [
    '127.0.0.1',
    '127.255.255.254',
    '::1',
    '::ffff:127.0.0.1',
    '::ffff:7f00:1',
    '0x7f.1',
    '2130706433',
    '0177.0.0.1',
  ],
  private: [
    '10.0.0.1',
    '172.16.0.1',
    '172.31.255.255',
    '192.168.1.1',
    '100.64.0.1',
    'fc00::1',
    'fd12::1',
    '::ffff:10.0.0.1',
  ],
  'link-local': ['169.254.169.254', 'fe80::1', 'fe80::1%eth0', '::ffff:a9fe:a9fe', 'fd00:ec2::254', '100.100.100.200'],
  reserved: [
    ...['0.0.0.0', '0.1.2.3', '192.0.0.8', '192.0.2.1', '198.18.0.1', '224.0.0.1', '240.0.0.1', '255.255.255.255'],
    ...['::', '::7f00:1', '::ffff:0:7f00:1', 'ff02::1', 'fec0::1', '100::1', '2001:db8::1', '2001::1', '4000::1'],
    ...['64:ff9b::7f00:1', '64:ff9b::a9fe:a9fe', '64:ff9b:1::808:808', '2002:7f00:1::', '2002:808:808::', 'nonsense'],
  ],
};

describe('EgressPolicy', () => {
  const strict = new EgressPolicy({ allow: [] });
  const local = new EgressPolicy({ allow: [], allowLocal: true });

  it.each(Object.entries(KINDS))('refuses %s addresses in every spelling', (kind, addresses) => {
    for (const address of addresses) expect([address, refusal(strict, address)]).toEqual([address, kind]);
  });

  it.each(Object.entries(KINDS))(
    'with allowLocal, opens %s addresses only if they are loopback or private',
    (kind, addresses) => {
      const expected = kind === 'loopback' || kind === 'private' ? undefined : kind;
      for (const address of addresses) expect([address, refusal(local, address)]).toEqual([address, expected]);
    },
  );

  it.each(['8.8.8.8', '172.32.0.1', '100.128.0.1', '2606:4700::1111', '::ffff:8.8.8.8', '64:ff9b::808:808'])(
    'allows the public address %s',
    (address) => {
      expect(refusal(strict, address)).toBeUndefined();
    },
  );

  it.each([
    ['10.0.0.5', ['10.0.0.5', 'crm.internal', 80], ['10.0.0.6']],
    ['10.0.0.5', ['::ffff:10.0.0.5'], ['64:ff9b::a00:5']],
    ['10.0.0.5:8080', ['10.0.0.5', 'any', 8080], ['10.0.0.5', 'any', 8081]],
    ['10.1.0.0/16', ['10.1.200.3'], ['10.2.0.1']],
    ['fd00::/8', ['fd12::1'], ['10.0.0.1']],
    ['::1', ['0:0:0:0:0:0:0:1'], ['127.0.0.1']],
    ['[::1]:25', ['::1', 'any', 25], ['::1', 'any', 26]],
    [' CRM.internal ', ['10.9.9.9', 'crm.internal.'], ['10.9.9.9', 'evil.crm.internal']],
    ['crm.internal:81', ['10.9.9.9', 'crm.internal', 81], ['10.9.9.9', 'crm.internal', 80]],
  ] as [string, [string, string?, number?], [string, string?, number?]][])(
    'the entry %s opens %j and not %j',
    (entry, opened, closed) => {
      const policy = new EgressPolicy({ allow: [''] });
      expect(refusal(policy, ...opened)).toBeDefined();
      policy.allow(entry);
      expect(refusal(policy, ...opened)).toBeUndefined();
      expect(refusal(policy, ...closed)).toBeDefined();
    },
  );

  it.each(['http://crm', '10.0.0.0/33', '10/8', 'crm:0', 'crm:70000', 'a b', '*', '10.0.0.256', '127.1', '[crm]'])(
    'refuses to start with the entry %s',
    (entry) => {
      expect(() => new EgressPolicy({ allow: [entry] })).toThrow(StartupError);
    },
  );
});
