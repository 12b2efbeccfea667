"""Writes three transactions, aborts the second, and prints what a group then reads."""

import sys

from confluent_kafka import Consumer, Producer


def main(broker: str) -> None:
    producer = Producer({"bootstrap.servers": broker, "transactional.id": "python"})
    producer.init_transactions(30)
    producer.list_topics("people", 30)
    for value in (b"first", b"aborted", b"last"):
        producer.begin_transaction()
        producer.produce("people", value)
        producer.flush(30)
        if value == b"aborted":
            producer.abort_transaction(30)
        else:
            producer.commit_transaction(30)

    consumer = Consumer(
        {
            "bootstrap.servers": broker,
            "group.id": "python",
            "auto.offset.reset": "earliest",
            "isolation.level": "read_committed",
        }
    )
    consumer.subscribe(["people"])
    for message in consumer.consume(2, 30):
        print((message.value() or b"").decode())
    consumer.close()


if __name__ == "__main__":
    main(sys.argv[1])
