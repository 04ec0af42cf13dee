use crate::workshop::*;

macro_rules! node {
    ($type:ident, $name:expr, $next:ty) => {
        #[derive(Serialize, Deserialize)]
        struct $type;

        impl Node for $type {
            const NAME: &str = $name;
            type Next = $next;

            async fn run(self, (): &mut (), _: NodeContext) -> NodeResult<Self::Next> {
                Err("not run".into())
            }
        }
    };
}

#[test]
fn what_the_compiler_cannot_see_is_a_build_error() {
    node!(First, "twin", (Second,));
    node!(Second, "twin", (End,));
    node!(Endless, "endless", (Endless,));
    node!(Blank, " ", (End,));
    assert!(matches!(Graph::<First>::new(), Err(GraphBuildError::SameName { name: "twin", .. })));
    assert!(matches!(Graph::<Endless>::new(), Err(GraphBuildError::NoEnd { start: "endless", .. })));
    assert!(matches!(Graph::<Blank>::new(), Err(GraphBuildError::BlankName { .. })));
    let error = Graph::<Second, (), (), u8>::new().unwrap_err();
    assert!(matches!(error, GraphBuildError::WrongOutput { expected: "u8", .. }));
}

#[test]
fn the_diagram_has_every_edge() {
    let expected = r#"flowchart TD
    begin((start))
    done((done))
    n0["assemble"]
    n1["plan"]
    n2["verdict"]
    begin --> n1
    n0 -. ask .-> n2
    n0 --> done
    n1 ==> n1b0[["make"]] ==> n0
    n2 --> n1
    n2 --> done
"#;
    assert_eq!(workflow().to_mermaid(), expected);
}

#[test]
fn a_name_stays_text_in_the_diagram() {
    node!(Odd, "año_2 \"]\n<b>`_x_`%%#", (End,));
    let diagram = Graph::<Odd>::new().unwrap().to_mermaid();
    assert!(
        diagram.contains(r#"n0["año_2 #34;#93;#10;#60;b#62;#96;#95;x#95;#96;#37;#37;#35;"]"#),
        "{diagram}"
    );
}

#[tokio::test]
async fn a_node_can_go_to_its_twelfth_successor() {
    node!(N, "other", (End,));
    #[derive(Serialize, Deserialize)]
    struct Hub;
    impl Node for Hub {
        const NAME: &str = "hub";
        type Next = (N, N, N, N, N, N, N, N, N, N, N, End);
        async fn run(self, (): &mut (), _: NodeContext) -> NodeResult<Self::Next> {
            Ok(Next::to(End("twelfth".to_owned())))
        }
    }
    assert_eq!(Graph::<Hub>::new().unwrap().run(Hub, ()).await.unwrap().output, "twelfth");
}
