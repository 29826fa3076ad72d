from itertools import accumulate
from random import Random

import pytest

from gateway.exchange.stream import Stream


@pytest.mark.parametrize("seed", range(20))
def test_a_stream_is_a_list_of_messages_however_it_is_written_and_read(seed):
    random, touched, model, released = Random(seed), [], [], 0
    stream = Stream("port", "user", touched)
    for _ in range(400):
        step, packet = random.randrange(9), random.randbytes(random.choice([1, 20, 20, 300, 70_000]))
        if step <= 2:
            stream.add(packet)
            model.append(packet)
        elif step == 3 and len(model) > released:
            stream.instead_of_last(len(model[-1])).write(packet)
            model[-1] = packet
        elif step == 4:
            stream.add_many(bytearray(packet * 3), len(packet))
            model += [packet] * 3
        elif step == 5:
            assert touched == [stream] * (len(model) > released)
            touched.clear()
            stream.release()
            released = len(model)
        elif step == 6:
            start = random.choice([released, random.randint(0, len(model))])
            stop = random.choice([len(model), random.randint(start, len(model))])
            assert stream.read(start, stop) == b"".join(model[start:stop])
        elif step == 7:
            ends = list(accumulate(map(len, model)))[released:]
            assert stream.unreleased() == (b"".join(model[released:]), ends)
        else:  # An input fails in the middle of a message.
            stream.new_message().write(packet[:5])
            stream.truncate(released)
            touched.clear()
            del model[released:]
        assert (len(stream), stream.released, stream.size()) == (len(model), released, sum(map(len, model)))
    assert [stream[place] for place in range(len(stream))] == model
